import { GF, VARIANTS } from "@splfr/core";
import { man } from "@splfr/pda-man";
import { describe, expect, test } from "vitest";
import { differenceOf, seeded, wanted } from "../support/data.js";
import { FRONT_ENDS, MANY_STRIPES, system } from "./front-ends.js";

const refusal = (kind, message = /./) => ({ kind, message: expect.stringMatching(message) });
const distinct = (values) => new Set(values.map(String)).size;

describe.each(["in memory", "on files"])("a round %s", (name) => {
  async function placed({ rounds, ...options } = {}) {
    const made = system(options);
    const placement = await FRONT_ENDS[name]({ ...made, rounds });
    const expectResult = async (user, broadcast, demand) =>
      expect(
        differenceOf(await placement.decode(user, broadcast), wanted(made.scheme.field, made.files, demand)),
      ).toBe("none");
    return { ...placement, expectResult };
  }

  test.each(VARIANTS)("under %s serves those who ask, and tells the one who does not", async (variant) => {
    const { deliver, decode, expectResult } = await placed({ variant });
    const demands = [2, null, variant.endsWith("lfr") ? [7, 0, 9] : 0];
    const broadcast = await deliver(demands);
    for (const user of [0, 2]) await expectResult(user, broadcast, demands[user]);
    await expect(decode(1, broadcast)).rejects.toMatchObject(
      refusal("input", /user 2 was not served in round 1/),
    );
  });

  test.each([false, true])("answers queries, with a server that is blind: %s", async (blind) => {
    const { ask, answer, decode, expectResult } = await placed({ blind, rounds: 2 });
    const broadcast = await answer([await ask(2, [1, 2, 3], 1), await ask(0, 1, 1)]);
    expect(broadcast.round).toBe(1);
    await expectResult(0, broadcast, 1);
    await expectResult(2, broadcast, [1, 2, 3]);
    await expect(decode(1, broadcast)).rejects.toMatchObject(refusal("input", /not served/));
  });

  test("spends each round once, in order, until a refill brings more", async () => {
    const { ask, answer, deliver, refill, expectResult } = await placed({ rounds: 3 });
    await answer([await ask(0, 0, 1)]);
    expect([(await deliver([0, 1, 2])).round, (await deliver([0, 1, 2])).round]).toEqual([0, 2]);
    await expect(deliver([0, 1, 2])).rejects.toMatchObject(refusal("spent", /no unspent keys/));
    await refill(1);
    const broadcast = await deliver([2, 2, 1]);
    expect(broadcast.round).toBe(3);
    await expectResult(2, broadcast, 1);
  });

  test("answers a round once, whether the queries are the same or not", async () => {
    const { ask, answer } = await placed({ rounds: 2 });
    const first = await ask(0, 0, 0);
    await answer([first]);
    await expect(answer([first])).rejects.toMatchObject(refusal("spent", /sent already/));
    await expect(answer([await ask(1, 0, 0)])).rejects.toMatchObject(
      refusal("spent", /other queries.*Use round 2/),
    );
  });

  test("masks one demand with a round's keys, however often it is asked for", async () => {
    const { ask, answer, expectResult } = await placed();
    await ask(1, 2, 0);
    await expect(ask(1, 0, 0)).rejects.toMatchObject(refusal("spent", /something else in round 1/));
    await expect(ask(1, 0, 1)).rejects.toMatchObject(refusal("spent", /no keys for round 2/));
    await expectResult(1, await answer([await ask(1, [0, 0, 1], 0)]), 2);
  });

  test("does not mix a user's own query with the demand that the server masked for it", async () => {
    const { ask, deliver, decode, expectResult } = await placed();
    await ask(1, 2, 0);
    const broadcast = await deliver([0, 0, null]);
    await expect(decode(1, broadcast)).rejects.toThrow(/not served what its query asked for/);
    await expectResult(0, broadcast, 0);
    await expect(ask(0, 1, 0)).rejects.toMatchObject(refusal("spent"));
    // A filler has used nothing of the absent user's.
    await ask(2, 1, 0);
  });

  test("refuses bad demands, and spends nothing on them", async () => {
    const { deliver, answer } = await placed({ variant: "sp-fr" });
    await expect(deliver([0, 1])).rejects.toMatchObject(refusal("input", /2 demands for 3 users/));
    await expect(deliver([0, 1, 3])).rejects.toMatchObject(refusal("input", /file index 3/));
    await expect(deliver([0, 1, [1, 1, 0]])).rejects.toMatchObject(refusal("input", /single files only/));
    await expect(answer([])).rejects.toMatchObject(refusal("input", /no queries/));
    expect((await deliver([0, 1, 2])).round).toBe(0);
    await expect((await placed({ blind: true })).deliver([0, 1, 2])).rejects.toMatchObject(
      refusal("input", /is blind/),
    );
  });

  test("goes on under the key update, through an absence, and takes no refill", async () => {
    const { deliver, decode, refill, expectResult } = await placed({ keyUpdate: true, field: GF(5) });
    for (const [round, demand] of [1, null, [4, 0, 2]].entries()) {
      const broadcast = await deliver([demand, 0, 2]);
      expect(broadcast.round).toBe(round);
      if (demand === null) await expect(decode(0, broadcast)).rejects.toThrow(/not served/);
      else await expectResult(0, broadcast, demand);
    }
    await expect(refill(1)).rejects.toMatchObject(refusal("input", /no fresh rounds/));
  });

  test("has no keys to run out of, or to refill, under lfr", async () => {
    const { deliver, refill, expectResult } = await placed({ variant: "lfr" });
    for (const file of [0, 1, 2]) await expectResult(1, await deliver([0, file, 0]), file);
    await expect(refill(1)).rejects.toMatchObject(refusal("input", /no keys to renew/));
  });
});

describe.each(Object.entries(FRONT_ENDS))("keys %s", (_, frontEnd) => {
  // The keys are the platform's own here. Each check fails by chance less than once in 2^60 runs.
  test("are fresh in every round and stripe, and for every user", async () => {
    const { scheme, files } = system({ lengths: MANY_STRIPES });
    // With a library of zeros, the signals are the security keys themselves.
    const { deliver, refill } = await frontEnd({
      scheme,
      files: files.map((file) => file.fill(0)),
      rounds: 2,
    });
    await refill(2);
    const broadcasts = [];
    for (let round = 0; round < 4; round++) broadcasts.push(await deliver([0, 0, null]));

    expect(broadcasts[0].stripes.length).toBeGreaterThan(3);
    const keys = broadcasts.flatMap(({ stripes }) =>
      stripes.flatMap((signals) =>
        [0, 1, 2].map((s) => signals.subarray((s * signals.length) / 3).toString("hex", 0, 16)),
      ),
    );
    expect(distinct([...keys, "00".repeat(16)]), "security keys").toBe(keys.length + 1);

    const queries = broadcasts.flatMap((broadcast) => broadcast.queries.map((query) => query.slice(1)));
    expect(distinct([...queries, Array(199).fill(0)]), "privacy vectors and fillers").toBe(
      queries.length + 1,
    );

    const served = broadcasts.flatMap((broadcast) => broadcast.served);
    expect(Math.max(...served), "served bytes").toBeGreaterThan(1);
  });
});

describe("from the same randomness, all front ends give the same signals in every stripe and round", () => {
  const parts = [
    { share: "1/3", pda: man.build({ users: 3, t: 2 }) },
    { share: "2/3", pda: man.build({ users: 3, t: 1 }) },
  ];
  test.each([
    ["sp-lfr", {}, Object.keys(FRONT_ENDS)],
    ["a blind server over GF(3)", { blind: true, field: GF(3) }],
    ["s-fr over GF(2)", { variant: "s-fr", field: GF(2) }],
    ["pruned p-fr over GF(5)", { variant: "p-fr", prune: true, field: GF(5) }],
    ["memory sharing", { parts }],
  ])("under %s", async (name, options, frontEnds = ["in memory", "on files"]) => {
    const made = system({ lengths: MANY_STRIPES, ...options });
    const runs = [];
    for (const frontEnd of frontEnds) {
      const { ask, answer, deliver, refill } = await FRONT_ENDS[frontEnd]({
        ...made,
        rounds: 2,
        random: seeded(name),
      });
      await refill(1);
      const run = [];
      for (const round of [0, 1, 2]) {
        const demands = [round, 1, 0];
        const byQueries = async () =>
          answer(await Promise.all(demands.map((demand, user) => ask(user, demand, round))));
        const { queries, stripes } =
          options.blind || round === 1 ? await byQueries() : await deliver(demands);
        expect(stripes.length).toBeGreaterThan(2);
        run.push({ queries, stripes });
      }
      runs.push(run);
    }
    const [first, ...others] = runs;
    for (const run of others) {
      run.forEach(({ queries, stripes }, round) => {
        expect(queries).toEqual(first[round].queries);
        expect(stripes.map((signals, n) => differenceOf(signals, first[round].stripes[n]))).toEqual(
          first[round].stripes.map(() => "none"),
        );
      });
    }
  });
});
