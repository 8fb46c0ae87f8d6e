/** Damages every file of the stored samples in every way, and demands exit 3 with its name, or the right output. */
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { addKeys, decode, deliver, inspect, query, refill } from "@splfr/store";
import { openService, tokenIn } from "@splfr/store/internal";
import { describe, expect, test } from "vitest";
import { openBlockCache } from "../../../test/support/block-reader.js";
import { readResult } from "../../../test/support/blocks.js";
import { seeded } from "../../../test/support/data.js";
import { openCache } from "../../../test/support/reader.js";
import { sample, SAMPLES, SAMPLES_V2 } from "../../../test/support/stored.js";

const [SERVER, CACHE] = ["placed/server", "placed/user-1"];

const filesUnder = (folder) =>
  readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name));

const addingKeys =
  (keys) =>
  ({ at, read }) => ({
    inputs: [CACHE, `refill/user-1/${keys}`],
    own: /refill/,
    run: () => addKeys(at(CACHE), [at(`refill/user-1/${keys}`)]).then(() => read(`${CACHE}/${keys}`)),
    right: read(`refill/user-1/${keys}`),
  });

/** Each command: what it reads, how to run it, and what it must give. `own` are the files that it sweeps in full. */
const COMMANDS = {
  decode: ({ at, demands, resultOf }) => ({
    inputs: [CACHE, "broadcast"],
    own: /user-1\/(?!token)|broadcast/,
    run: () => decode(at(CACHE), at("broadcast"), { out: at("out") }).then(() => readResult(at("out"))),
    right: resultOf(demands[0]),
  }),
  deliver: ({ at, read, queries, library }) => ({
    inputs: [SERVER, "query-1", "library"],
    own: /server\/(server|digests|ledger|keys\/round-1)|query|library/,
    run: () => deliver(at(SERVER), { queries, round: 0, library, out: at("out") }).then(() => read("out")),
    right: read("broadcast"),
  }),
  query: ({ at, read, demands }) => ({
    inputs: [CACHE],
    run: () => query(at(CACHE), { demand: demands[0], round: 0, out: at("out") }).then(() => read("out")),
    right: read("query-1"),
  }),
  refill: ({ at, read, library, files }) => ({
    inputs: [SERVER, "library"],
    // New keys are random, so they are judged by what they decode to.
    run: () => refill(at(SERVER), { library, out: at("out") }),
    async judge({ rounds: [round] }) {
      await deliver(at(SERVER), { demands: [0, 1, 2], round, library, out: at("out/sent") });
      const cache = openCache((name) => read(`${name.startsWith("keys") ? "out/user-1" : CACHE}/${name}`));
      return cache.decode(read("out/sent"));
    },
    right: files[0],
  }),
  "add-keys": addingKeys("keys/round-3"),
  inspect: ({ at, files }) => ({
    inputs: [SERVER, CACHE, "broadcast", "query-1"],
    async run() {
      const [server, cache, ...others] = await Promise.all(
        [SERVER, CACHE, "broadcast", "query-1"].map((path) => inspect(at(path))),
      );
      return [
        server.spentRounds,
        cache.spentRounds,
        cache.user,
        cache.files[0].length,
        ...others.map(({ round }) => round),
      ];
    },
    right: [1, 1, 0, files[0].length, 0, 0],
  }),
  serve: ({ at, library }) => ({
    inputs: [`${SERVER}/tokens`, `${CACHE}/token`],
    own: /token/,
    run: async () => (await openService(at(SERVER), { library })).downloads.accepts(tokenIn(at(CACHE))),
    right: true,
  }),
};

/** The commands whose files or results differ for the sample `blocks`, whose last rounds of keys are 6 to 8. */
const IN_BLOCKS = {
  refill: ({ at, read, names, files }) => ({
    inputs: [SERVER],
    run: () => refill(at(SERVER), { rounds: 3, out: at("out") }),
    async judge({ rounds }) {
      // The rounds before the new ones are spent first, whether their keys are sound or not.
      const keys = filesUnder(at(SERVER, "keys")).filter((path) => /round-\d$/.test(path));
      for (const path of keys) if (!path.endsWith(`round-${rounds[0] + 1}`)) rmSync(path);
      await deliver(at(SERVER), { demands: [0, null, null], out: at("out/sent") });
      const readCache = (name) => read(`${name.startsWith("keys") ? "out/user-1" : CACHE}/${name}`);
      return openBlockCache(readCache, [`round-${rounds[0] + 1}`]).decode(read("out/sent"));
    },
    right: { [names[0]]: files[0] },
  }),
  "add-keys": addingKeys("keys/round-6"),
};

function* damagesOf(bytes, step, random) {
  yield ["a byte added", Buffer.concat([bytes, Buffer.of(0)])];
  yield ["doubled", Buffer.concat([bytes, bytes])];
  if (bytes.length > 0) yield ["emptied", Buffer.alloc(0)];
  for (let n = random.below(step); n < bytes.length; n += step) {
    const changed = Buffer.from(bytes);
    changed[n] ^= 1 + random.below(255);
    yield [`byte ${n} made ${changed[n]}`, changed];
    yield [`cut to ${n}`, bytes.subarray(0, n)];
  }
}

/** Gives the outcomes that break the promise, and counts the refusals. */
async function sweep(name, command, inFull) {
  const stored = sample(name);
  const { at } = stored;
  const {
    inputs,
    own,
    run,
    judge = (result) => result,
    right,
  } = ((name === "blocks" && IN_BLOCKS[command]) || COMMANDS[command])(stored);
  for (const user of [2, 3, 4]) rmSync(at(`placed/user-${user}`), { recursive: true, force: true });
  const sound = new Map(filesUnder(at()).map((path) => [path, readFileSync(path)]));
  const restore = (path) => {
    rmSync(path, { recursive: true, force: true });
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, sound.get(path));
  };
  const faults = [];
  let refusals = 0;

  async function attempt(path, what, excused = () => false) {
    let result;
    try {
      result = await run();
    } catch (error) {
      refusals++;
      const named = error.kind === "damaged" && error.message.includes(path);
      if (!named && !excused(error)) faults.push(`${path}, ${what}: ${error.kind}: ${error.message}`);
      if (existsSync(at("out"))) faults.push(`${path}, ${what}: an output is left`);
    }
    // A refill makes the newest round anew if its keys are gone.
    if (what !== "removed" || !existsSync(path)) restore(path);
    if (result === undefined) return;
    expect(await judge(result), `${path}, ${what}`).toEqual(right);
    restore(path);
    rmSync(at("out"), { recursive: true, force: true });
    const now = new Set(filesUnder(at()));
    for (const added of [...now].filter((file) => !sound.has(file))) {
      const isNewEntry = added.endsWith("queries");
      rmSync(isNewEntry ? dirname(added) : added, { recursive: true, force: true });
    }
    for (const path of sound.keys()) if (!now.has(path)) restore(path);
  }

  await attempt(at("broadcast"), "nothing");
  expect(refusals).toBe(0);
  const random = seeded(name + command);
  for (const path of sound.keys()) {
    if (!inputs.some((input) => `${path}/`.startsWith(`${at(input)}/`))) continue;
    const step = inFull && own?.test(path.slice(at().length)) ? 1 : 97;
    for (const [what, bytes] of damagesOf(sound.get(path), step, random)) {
      writeFileSync(path, bytes);
      await attempt(path, what);
    }
    // A path that a person typed may be a slip, a cache needs no token, and the keys of a past round may be erased.
    const typed = (error) => error.kind === "input" && inputs.map((input) => at(input)).includes(path);
    const erased = (error) =>
      error.kind === "spent" &&
      /placed.[\w-]+.keys.round-\d$/.test(path) &&
      (SAMPLES_V2.includes(name) || path.endsWith("1"));
    if (command === "serve" && path.endsWith("token")) continue;
    rmSync(path);
    await attempt(path, "removed", (error) => typed(error) || erased(error));
    rmSync(path);
    mkdirSync(path);
    await attempt(path, "made a folder", typed);
  }
  expect(faults).toEqual([]);
  expect(refusals).toBeGreaterThan(10);
}

describe("every truncation and a change of every byte", () => {
  test.each(Object.keys(COMMANDS))("plain: %s", (command) => sweep("plain", command, true));
  test.each(["decode", "deliver"])("keyless: %s", (command) => sweep("keyless", command, true));
  test.each(["decode", "deliver", "query", "refill", "add-keys"])("blocks: %s", (command) =>
    sweep("blocks", command, true),
  );
});

describe.each([...SAMPLES, ...SAMPLES_V2].filter((name) => !["plain", "keyless", "blocks"].includes(name)))(
  "some bytes of every file of %s",
  (name) => {
    test.each(["decode", "deliver"])("%s", (command) => sweep(name, command, false));
  },
);
