/** Damages every file of the stored samples in every way, and demands exit 3 with its name, or the right output. */
import { rmSync } from "node:fs";
import { addKeys, decode, deliver, inspect, query, refill } from "@splfr/store";
import { openService, tokenIn } from "@splfr/store/internal";
import { describe, test } from "vitest";
import { openBlockCache } from "../../../test/support/block-reader.js";
import { readResult } from "../../../test/support/blocks.js";
import { openCache } from "../../../test/support/reader.js";
import { sample, SAMPLES, SAMPLES_V2 } from "../../../test/support/stored.js";
import { filesUnder, sweepDamage } from "./damage.js";

const [SERVER, CACHE] = ["placed/server", "placed/user-1"];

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
    optional: /token$/,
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

function sweep(name, command, inFull) {
  const stored = sample(name);
  const swept = ((name === "blocks" && IN_BLOCKS[command]) || COMMANDS[command])(stored);
  for (const user of [2, 3, 4]) rmSync(stored.at(`placed/user-${user}`), { recursive: true, force: true });
  // The keys of a past round may be erased.
  const mayBeErased = (path) => SAMPLES_V2.includes(name) || path.endsWith("1");
  return sweepDamage(stored.at, name + command, {
    ...swept,
    own: inFull ? swept.own : undefined,
    mayBeErased,
  });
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
