import { cpSync, readdirSync, readFileSync, statSync } from "node:fs";
import { createScheme, GF } from "@splfr/core";
import { man } from "@splfr/pda-man";
import {
  addKeys,
  decode,
  deliver,
  eraseKeys,
  inspect,
  openLibrary,
  place,
  query,
  refill,
} from "@splfr/store";
import { describe, expect, test } from "vitest";
import { differenceOf, filesOf, seeded, wanted } from "../../../test/support/data.js";
import { asLibrary, sandbox, snapshot } from "../../../test/support/folders.js";

const pda = man.build({ users: 3, t: 1 });
const kind = (kind, message = /./) => ({ kind, message: expect.stringMatching(message) });

/** A placement on disk, with the commands bound to it. */
async function placed({ rounds, random, lengths = [3000, 2000, 31], ...options } = {}) {
  const scheme = createScheme({ pda, files: 3, ...options });
  const files = filesOf(scheme.field, lengths);
  const at = sandbox(asLibrary(files));
  await place(await openLibrary(at("library")), scheme, { out: at("placed"), rounds, random });
  const [server, ...users] = ["server", "user-1", "user-2", "user-3"].map((name) => at("placed", name));
  let outputs = 0;
  const fresh = () => at(`output-${outputs++}`);
  const writing =
    (command) =>
    async (...args) => {
      const out = fresh();
      await command(out, ...args);
      return out;
    };
  const ask = writing((out, user, demand, round) => query(users[user], { demand, round, out }));
  const send = writing((out, options) => deliver(server, { ...options, out }));
  const receive = writing((out, user, broadcast) => decode(users[user], broadcast, { out }));
  const expectResult = async (user, broadcast, demand) =>
    expect(
      differenceOf(readFileSync(await receive(user, broadcast)), wanted(scheme.field, files, demand)),
    ).toBe("none");
  return { at, server, users, fresh, ask, send, receive, expectResult };
}

describe("rounds", () => {
  const demandsOf = (round) => [round % 3, [round % 2, 1, 2], (round + 1) % 3];

  test("twenty go by through --rounds and refill, and a user may miss any", async () => {
    const { at, server, users, send, expectResult } = await placed({ rounds: 5 });
    for (let round = 0; round < 20; round++) {
      if (round > 0 && round % 5 === 0) {
        await expect(send({ demands: demandsOf(round) })).rejects.toMatchObject(kind("spent", /refill/));
        await refill(server, { rounds: 5, out: at(`refill-${round}`) });
        for (const [k, user] of users.entries()) await addKeys(user, [at(`refill-${round}/user-${k + 1}`)]);
        await eraseKeys(server);
      }
      const broadcast = await send({ demands: demandsOf(round) });
      expect((await inspect(server)).roundsLeft).toBe(4 - (round % 5));
      await expectResult(0, broadcast, demandsOf(round)[0]);
      if (round % 7 === 6) await expectResult(1, broadcast, demandsOf(round)[1]);
    }
  });

  const shared = [
    { share: "1/3", pda },
    { share: "2/3", pda: man.build({ users: 3, t: 2 }) },
  ];
  test.each([
    ["sp-lfr", {}],
    ["a blind server over GF(3)", { blind: true, field: GF(3) }],
    ["pruned p-lfr over GF(5)", { variant: "p-lfr", prune: true, field: GF(5) }],
    ["s-lfr", { variant: "s-lfr" }],
    ["memory sharing", { parts: shared }],
  ])("twenty go by through the key update under %s, in a cache that does not grow", async (_, options) => {
    const { users, ask, send, receive, expectResult } = await placed({ keyUpdate: true, ...options });
    for (let round = 0; round < 20; round++) {
      const [first, second] = demandsOf(round);
      const absent = round % 4 === 2;
      const queries = options.blind && [await ask(0, first), ...(absent ? [] : [await ask(1, second)])];
      const broadcast = await send(queries ? { queries } : { demands: [first, absent ? null : second, 0] });
      await expectResult(0, broadcast, first);
      if (absent) await expect(receive(1, broadcast)).rejects.toThrow(/not served/);
      else await expectResult(1, broadcast, second);
      if (round === 1)
        await expect(receive(2, broadcast)).rejects.toMatchObject(kind("spent", /round 1 first/));
    }
    expect(readdirSync(`${users[0]}/keys`)).toEqual(["round-21"]);
  });

  test("a refill is keys only: (1 − Z/F)·B bytes a round", async () => {
    const { at, server } = await placed({ lengths: [300_000, 300_000, 300_000] });
    await refill(server, { rounds: 2, out: at("refill") });
    expect(readdirSync(at("refill"))).toEqual(["user-1", "user-2", "user-3"]);
    expect(readdirSync(at("refill/user-2"), { recursive: true })).toEqual([
      "keys",
      "keys/round-2",
      "keys/round-3",
    ]);
    expect(Math.floor(statSync(at("refill/user-2/keys/round-3")).size / 500) * 500).toBe(200_000);
  });

  test.each([false, true])("a refill spares a placement at its output, with force %s", async (force) => {
    const [{ at, server }, other] = [await placed(), await placed()];
    cpSync(server, at("dealer"), { recursive: true });
    for (const [from, out] of [
      [server, at("placed")],
      [at("dealer"), at("placed")],
      [server, other.at("placed")],
    ]) {
      const before = snapshot(out);
      await expect(refill(from, { out, force })).rejects.toMatchObject(kind("input", /holds a placement/));
      expect(snapshot(out)).toEqual(before);
    }
  });

  test("keys that are not this cache's change nothing, nor do the same keys again", async () => {
    const [{ at, server, users }, other] = [await placed(), await placed()];
    cpSync(server, at("backup"), { recursive: true });
    await refill(server, { out: at("refill") });
    await refill(at("backup"), { out: at("rival") });
    await refill(other.server, { out: at("foreign") });
    expect((await addKeys(users[0], [at("refill")])).rounds).toEqual([1]);
    const before = snapshot(users[0]);
    expect((await addKeys(users[0], [at("refill/user-1")])).rounds).toEqual([]);
    for (const [path, message] of [
      ["refill/user-2", /for user 2, not for user 1/],
      ["foreign", /another placement/],
      ["rival", /other keys for round 2/],
    ]) {
      await expect(addKeys(users[0], [at(path)])).rejects.toMatchObject(kind("damaged", message));
    }
    expect(snapshot(users[0])).toEqual(before);
  });

  test("erased keys stay erased, and their rounds stay spent", async () => {
    const { at, server, users, send, receive, expectResult } = await placed();
    await refill(server, { rounds: 2, out: at("refill") });
    await addKeys(users[0], [at("refill")]);
    await send({ demands: [0, 0, 0] });
    const second = await send({ demands: [1, 1, 1] });
    await expectResult(0, second, 1);
    expect(await eraseKeys(server)).toEqual({ rounds: [0, 1], roundsLeft: 1 });
    expect((await eraseKeys(users[0])).rounds).toEqual([1]);
    expect((await addKeys(users[0], [at("refill")])).rounds).toEqual([]);
    expect(await eraseKeys(users[0], { through: 0 })).toEqual({ rounds: [0], roundsLeft: 1 });
    expect((await eraseKeys(users[0], { through: 2 })).rounds).toEqual([2]);
    expect((await addKeys(users[0], [at("refill")])).rounds).toEqual([]);
    await expect(receive(0, second)).rejects.toMatchObject(kind("spent", /erased/));
    await expect(send({ demands: [2, 2, 2], round: 1 })).rejects.toMatchObject(kind("spent"));
    expect((await refill(server, { out: at("more") })).rounds).toEqual([3]);
  });
});

describe("queries", () => {
  test("are answered, with fillers for those who sent none", async () => {
    const { ask, send, receive, expectResult } = await placed({ rounds: 2 });
    await expect(ask(0, 1)).rejects.toMatchObject(kind("input", /`round`/));
    const queries = [await ask(0, 1, 1), await ask(2, [1, 2, 3], 1)];
    expect(readFileSync(await ask(0, 1, 1))).toEqual(readFileSync(queries[0]));
    await expect(ask(0, 2, 1)).rejects.toMatchObject(kind("spent", /later round/));
    await expect(send({ queries: [...queries, await ask(1, 0, 0)] })).rejects.toMatchObject(
      kind("damaged", /for round 1, not/),
    );

    const broadcast = await send({ queries });
    await expectResult(0, broadcast, 1);
    await expectResult(2, broadcast, [1, 2, 3]);
    await expect(receive(1, broadcast)).rejects.toThrow(/user 2 was not served/);
    await expect(send({ queries: [...queries, await ask(1, 0, 1)] })).rejects.toMatchObject(
      kind("spent", /Use round 1/),
    );
    await expect(send({ queries })).rejects.toMatchObject(kind("spent", /`round: 1`/));
    expect(readFileSync(await send({ queries, round: 1 }))).toEqual(readFileSync(broadcast));
  });

  test("cannot follow a round in which the server masked another demand", async () => {
    const { ask, send, receive, expectResult } = await placed();
    await ask(1, 2);
    const broadcast = await send({ demands: [0, 0, 0] });
    await expectResult(0, broadcast, 0);
    await expect(ask(0, 1)).rejects.toMatchObject(kind("spent"));
    await expect(receive(1, broadcast)).rejects.toThrow(/not served what its query asked for/);
  });

  test("reach a blind server, whose folder holds no privacy vector, and which a dealer refills from afar", async () => {
    const marked = () => ({ ...seeded(1), below: () => 0xabcdef });
    const holdsVector = (folder) =>
      Object.values(snapshot(folder)).some((bytes) =>
        Buffer.from(bytes, "base64").includes(Buffer.from("efcdab00".repeat(3), "hex")),
      );
    const field = GF(2 ** 31 - 1);
    expect(holdsVector((await placed({ field, random: marked() })).server)).toBe(true);

    const { at, server, users, ask, send, expectResult } = await placed({
      field,
      blind: true,
      random: marked(),
    });
    cpSync(server, at("dealer"), { recursive: true });
    await refill(at("dealer"), { out: at("refill"), random: marked() });
    await addKeys(server, [at("refill/server")]);
    await addKeys(users[1], [at("refill/user-2")]);
    expect([server, at("dealer"), users[1]].map(holdsVector)).toEqual([false, false, true]);
    await expect(send({ demands: [0, 0, 0] })).rejects.toThrow(/is blind/);
    await expectResult(1, await send({ queries: [await ask(1, [5, 0, 9], 1)] }), [5, 0, 9]);
  });
});
