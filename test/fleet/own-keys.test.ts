import { createPrivateKey, sign } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { createScheme, decodeFiles, GF, toBytes, cacheFromBytes } from "@splfr/core";
import { man } from "@splfr/pda-man";
import {
  addKeys,
  apply,
  deliver,
  eraseKeys,
  inspect,
  makeKeys,
  refill,
  stream,
  threadRunner,
  update,
} from "@splfr/store";
import { expect, test } from "vitest";
import { blockScheme, CONTENTS } from "../support/blocks.js";
import { BLOCK, fleet, namesUnder, OWN_KEYS, sizeOf } from "../support/fleet.js";
import { snapshot } from "../support/folders.js";
import { failure } from "../support/placed.js";
import { open, sha256 } from "../support/reader.js";
import { intercept } from "../support/seam.js";

const [one, two] = [1, 2].map((t) => man.build({ users: 3, t }));

test.each([
  ["GF(256)", {}],
  ["GF(2)", { field: GF(2) }],
  ["GF(257), pruned", { field: GF(257), prune: true }],
  ["GF(65536), with fillers", { field: GF(65_536), activeOnly: false }],
  [
    "two parts",
    {
      parts: [
        { share: "1/4", pda: one },
        { share: "3/4", pda: two },
      ],
    },
  ],
  ["no cached rows", { pda: man.build({ users: 3, t: 0 }) }],
  ["all rows cached", { pda: man.build({ users: 3, t: 3 }) }],
])("own keys serve files, lists and combinations, before and after a patch: %s", async (_, options) => {
  const { stock, expectServed, write, remove, update } = await fleet({ ...OWN_KEYS, ...options });
  await stock([0, 1, 2], 40);
  await expectServed({ 0: "a", 1: ["empty", "sub/c", "z"], 2: { a: 1, z: 1 } });
  write("a", 30);
  write("new", 400);
  remove("b");
  await update([0, 1, 2]);
  await expectServed({ 0: { new: 1, a: 1, z: 1 }, 2: ["a", "new"] });
});

test("a user spends keys only when it asks, one for each block, and the server none", async () => {
  const { stock, expectServed, cache, server } = await fleet(OWN_KEYS);
  expect((await inspect(cache(0))).roundsLeft).toBe(0);
  await stock([0, 1], 7);
  await expectServed({ 0: "a" });
  await expectServed({ 0: "b" });
  const left = await Promise.all(
    [cache(0), cache(1), server].map(async (folder) => (await inspect(folder)).roundsLeft),
  );
  expect(left).toEqual([3, 7, null]);
  expect(namesUnder(server)).toEqual(["digests", "library/small", "server", "tokens"]);
});

test("the same demand twice takes fresh keys, and each broadcast finds its own", async () => {
  const { stock, ask, answer, result, resultOf } = await fleet(OWN_KEYS);
  await stock([0]);
  const queries = [await ask(0, "a"), await ask(0, "a"), await ask(0, "z")];
  expect(readFileSync(queries[0])).not.toEqual(readFileSync(queries[1]));
  for (const [n, demand] of [
    [1, "a"],
    [2, "z"],
    [0, "a"],
    [2, "z"],
  ])
    expect(await result(0, await answer(queries[n]))).toEqual(resultOf(demand));
});

test("a key is recorded as spent before its query is written", async () => {
  const { stock, ask, cache } = await fleet(OWN_KEYS);
  await stock([0]);
  const wasSpent = [];
  const stop = intercept((name, [, bytes]) => {
    if (name === "write" && Buffer.from(bytes).includes("splfr-query"))
      wasSpent.push(existsSync(`${cache(0)}/ledger/round-1/queries`));
  });
  await ask(0, "a").finally(stop);
  expect(wasSpent).toEqual([true]);
});

test("too few keys are exit 4 with the next step, and spend nothing", async () => {
  const { stock, ask, cache } = await fleet(OWN_KEYS);
  await expect(ask(0, "b")).rejects.toMatchObject(failure("spent", /no unspent keys.*makeKeys/));
  await stock([0], 2);
  const before = snapshot(cache(0));
  await expect(ask(0, "a")).rejects.toMatchObject(
    failure("spent", /keys for 96 more bytes, and the demand takes 144/),
  );
  expect(snapshot(cache(0))).toEqual(before);
});

test("keys from several streams serve one demand, and those that were used do not pile up", async () => {
  const { stock, expectServed, cache } = await fleet(OWN_KEYS);
  for (const rounds of [2, 2]) await stock([0], rounds);
  await expectServed({ 0: "a" });
  await stock([0], 2);
  expect(namesUnder(`${cache(0)}/keys`)).toEqual(["round-4", "round-5"]);
  await expectServed({ 0: "z" });
  expect(await eraseKeys(cache(0))).toEqual({ rounds: [3, 4, 5], roundsLeft: 0 });
  await stock([0], 1);
  await expectServed({ 0: "b" });
});

test("many keys are made and patched in several jobs, on threads", async () => {
  const { stream, cache, expectServed, write, fresh, server, model } = await fleet(OWN_KEYS, {
    lengths: { a: 280 * BLOCK, b: 1 },
  });
  const jobs = new Set();
  const options = { runner: threadRunner({ threads: 2 }), progress: (_, total) => jobs.add(total) };
  await makeKeys(cache(0), await stream(), { keysFor: 300 * BLOCK, ...options });
  expect([...jobs]).toEqual([2]);
  write("a", Buffer.concat([model.get("a"), Buffer.from("more")]));
  const out = fresh("patch");
  await update(server, { out });
  await apply(cache(0), out, options);
  await expectServed({ 0: "a" });
});

test("without active users only, a broadcast shows nobody's absence", async () => {
  const { stock, ask, answer, result } = await fleet({ ...OWN_KEYS, activeOnly: false });
  await stock([0, 1, 2]);
  const broadcasts = [await answer(await ask(0, "a")), await answer(await ask(1, "b"), await ask(2, "z"))];
  const [first, second] = broadcasts.map((path) => open(readFileSync(path), "broadcast", 2));
  const servedBytes = ({ block, files }) => block.filter((_, n) => n % (files + 1) === 0);
  expect(JSON.stringify({ ...first, block: 0, digest: 0 })).toBe(
    JSON.stringify({ ...second, block: 0, digest: 0 }),
  );
  expect([...servedBytes(first), ...servedBytes(second)]).toEqual(Array(18).fill(1));
  expect(sizeOf(broadcasts[0])).toBe(sizeOf(broadcasts[1]));
  await expect(result(1, broadcasts[0])).rejects.toMatchObject(failure("input", /not served/));
});

test.each([
  ["of a file", 4, /signed by the server, but its b does not match/],
  ["that is freed", 1, /signed by the server, but its freed space does not match/],
])("a stream that the server has signed over a false block %s adds no keys", async (_, block, message) => {
  const { stream, cache, server, remove, update } = await fleet(OWN_KEYS, {
    lengths: { a: 3 * BLOCK, b: 2 * BLOCK, c: BLOCK },
  });
  remove("a");
  await update([0]);
  const path = await stream();
  const bytes = readFileSync(path);
  const { digest, take } = open(bytes, "stream");
  take(64);
  const blocks = Array(6).fill(BLOCK).map(take);
  blocks[block][0] ^= 1;
  const key = createPrivateKey({
    key: open(readFileSync(`${server}/server`), "server", 2).signingKey,
    format: "jwk",
  });
  sign(
    null,
    Buffer.concat([
      Buffer.from("splfr-stream whole\n"),
      sha256(digest, ...blocks.map((block) => sha256(block))),
    ]),
    key,
  ).copy(take(64));
  writeFileSync(path, bytes);

  const before = snapshot(cache(0));
  await expect(makeKeys(cache(0), path)).rejects.toMatchObject(failure("damaged", message));
  expect(snapshot(cache(0))).toEqual(before);
});

test("keys that are made while a patch is applied are not left behind", async () => {
  const { stream, stock, cache, write, update } = await fleet(OWN_KEYS);
  await stock([0], 2);
  const old = await stream();
  write("a", 5);
  const { patch } = await update();
  let made;
  const runner = {
    run: (task, done) =>
      (made ??= makeKeys(cache(0), old, { rounds: 3 })).then(() =>
        threadRunner({ threads: 1 }).run(task, done),
      ),
  };
  await apply(cache(0), patch, { runner });
  expect(await inspect(cache(0))).toMatchObject({ generation: 1, roundsLeft: 5 });
});

test("keys that are made at the same time get rounds of their own", async () => {
  const { stream, cache, expectServed } = await fleet(OWN_KEYS);
  const path = await stream();
  const reports = await Promise.all([1, 2].map((rounds) => makeKeys(cache(0), path, { rounds })));
  expect(reports.flatMap(({ rounds }) => rounds).sort()).toEqual([0, 1, 2]);
  await expectServed({ 0: "a" });
});

test("a stream of another generation or placement adds no keys", async () => {
  const [{ stream, cache, write, update }, other] = [await fleet(OWN_KEYS), await fleet(OWN_KEYS)];
  const old = await stream();
  write("a", 5);
  const { patch } = await update([0]);
  await expect(makeKeys(cache(0), old)).rejects.toMatchObject(
    failure("damaged", /Get a stream of that generation/),
  );
  await expect(makeKeys(cache(1), await stream())).rejects.toMatchObject(
    failure("damaged", /Apply the patch of generation 2/),
  );
  await expect(makeKeys(cache(1), await other.stream())).rejects.toMatchObject(
    failure("damaged", /another placement/),
  );
  await expect(makeKeys(cache(1), patch)).rejects.toMatchObject(
    failure("damaged", /is a patch file, where a stream/),
  );
});

test("nobody but the user makes or uses its keys", async () => {
  const { server, cache, stock, fresh } = await fleet(OWN_KEYS);
  await stock([0]);
  await expect(deliver(server, { demands: [0, 1, 2], out: fresh("out") })).rejects.toMatchObject(
    failure("input", /cannot mask demands/),
  );
  await expect(refill(server, { out: fresh("out") })).rejects.toMatchObject(
    failure("input", /make their own keys/),
  );
  await expect(addKeys(cache(1), [cache(0)])).rejects.toMatchObject(failure("input", /make their own keys/));

  const dealt = await fleet({ variant: "p-fr" });
  await expect(stream(dealt.server, { out: fresh("out") })).rejects.toMatchObject(
    failure("input", /without `ownKeys`/),
  );
  await expect(makeKeys(dealt.cache(0), fresh("out"))).rejects.toMatchObject(
    failure("input", /without `ownKeys`/),
  );
});

test.each([
  [{ variant: "sp-lfr" }, /need a dealer/],
  [{ variant: "fr" }, /fr has none/],
  [{ blind: true }, /no dealer/],
  [{ keyUpdate: true }, /key update/],
  [{ block: undefined }, /stream of blocks/],
])("own keys with %o are refused", (options, message) => {
  expect(() => createScheme({ pda: one, files: 4, block: 48, ...OWN_KEYS, ...options })).toThrow(message);
});

test("in memory, each cache makes its own keys, and keeps them through toBytes", () => {
  const { server, caches, refill } = blockScheme(OWN_KEYS).place(CONTENTS, { rounds: 3 });
  expect(server.keys).toEqual([]);
  expect(Buffer.from(caches[0].decode(server.answer([caches[0].query(0)])))).toEqual(CONTENTS[0]);
  expect(() => caches[0].query(2)).toThrow(/no unspent keys/);
  refill(7);
  const broadcast = server.answer([caches[0].query({ files: [2, 4] }), caches[1].query(3)]);
  expect(Buffer.from(decodeFiles(cacheFromBytes(toBytes(caches[0])), broadcast).get(4))).toEqual(CONTENTS[4]);
});
