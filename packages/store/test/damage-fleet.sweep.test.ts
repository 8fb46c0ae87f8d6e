/** The damage sweep for streams, patches, rosters, envelopes and the folders of later generations. */
import { renameSync, rmSync, writeFileSync } from "node:fs";
import { addKeys, addUser, apply, decode, deliver, makeKeys, query, stream, update } from "@splfr/store";
import { describe, test } from "vitest";
import { readResult } from "../../../test/support/blocks.js";
import { filesOfLibrary, readPatch, readStream, decrypt } from "../../../test/support/fleet-reader.js";
import { open } from "../../../test/support/reader.js";
import { FLEET_SAMPLES, fleetSample } from "../../../test/support/stored.js";
import { sweepDamage } from "./damage.js";

const [SERVER, CURRENT, BEHIND] = ["placed/server", "placed/user-1", "placed/user-2"];
/** A folder that has lost its newest record, or its later cipher keys, is one that was never given them. */
const NEWEST = /change-2$|cipher-keys$|origin$/;

/** Has a cache fetch `d` with the keys that come after any that it had before. */
async function fetched(at, cache) {
  await query(at(cache), { demand: 2, out: at("out/query") });
  await deliver(at(SERVER), { queries: [at("out/query")], out: at("out/answer") });
  await decode(at(cache), at("out/answer"), { out: at("out/result") });
  return readResult(at("out/result"));
}

/** The files of the current generation, and after a patch if one is given, by the second reader. */
function secondReader({ read }, name) {
  const cache = open(read("placed/user-5/cache"), "cache", 2);
  if (name === "encrypted") cache.cipherKeys = open(read(`${CURRENT}/cipher-keys`), "cipher").keys;
  const plain = (path) => (name === "encrypted" ? decrypt(read(path), cache).plain : read(path));
  return (streamed, patch) => {
    const library = readStream(plain(streamed), cache);
    return filesOfLibrary(patch ? readPatch(plain(patch), cache, library) : library);
  };
}

const COMMANDS = {
  decode: ({ at, read }) => ({
    inputs: [CURRENT, "broadcast"],
    own: /broadcast|cipher-keys/,
    optional: /cipher-keys$|keys.round-\d$|ledger/,
    run: () => decode(at(CURRENT), at("broadcast"), { out: at("out") }).then(() => read("out")),
    right: read("library/d"),
  }),
  deliver: ({ at, read }) => ({
    inputs: [SERVER, "query-1"],
    own: /query|roster/,
    optional: NEWEST,
    run: () => deliver(at(SERVER), { queries: [at("query-1"), at("query-4")], out: at("out/sent") }),
    judge: () =>
      decode(at(CURRENT), at("out/sent"), { out: at("out/result") }).then(() => read("out/result")),
    right: read("library/d"),
  }),
  "make-keys": ({ at, read }) => ({
    inputs: ["placed/user-5", "stream-2"],
    own: /stream/,
    optional: NEWEST,
    run: () => makeKeys(at("placed/user-5"), at("stream-2"), { rounds: 4 }),
    // Its rows are not needed to make keys, so their damage shows when they are read.
    judge: () =>
      fetched(at, "placed/user-5").catch((error) =>
        /content/.test(error.message) ? read("library/d") : error,
      ),
    right: read("library/d"),
  }),
  apply: ({ at, read }, name) => ({
    inputs: [BEHIND, "patch"],
    own: /patch/,
    optional: /keys.round-\d$/,
    run: () => apply(at(BEHIND), at("patch")),
    async judge() {
      if (name === "encrypted") await addKeys(at(BEHIND), [at("removal")]);
      return fetched(at, BEHIND);
    },
    right: read("library/d"),
  }),
  stream: (stored, name) => ({
    inputs: [SERVER],
    optional: NEWEST,
    run: () => stream(stored.at(SERVER), { out: stored.at("out") }),
    judge: () => secondReader(stored, name)("out"),
    right: readResult(stored.at("library")),
  }),
  update(stored, name) {
    const { at } = stored;
    rmSync(at("library/a"));
    writeFileSync(at("library/e"), "one more file, of two blocks");
    return {
      inputs: [SERVER],
      optional: NEWEST,
      run: () => update(at(SERVER), { library: at("library"), out: at("out") }),
      judge: () => secondReader(stored, name)("stream-2", "out"),
      right: readResult(at("library")),
    };
  },
  "add-user": ({ at, read }) => ({
    inputs: [SERVER],
    optional: NEWEST,
    run: () => addUser(at(SERVER), { out: at("out") }),
    async judge() {
      renameSync(at("out"), at("joined"));
      await makeKeys(at("joined"), at("stream-2"), { rounds: 4 });
      return fetched(at, "joined").finally(() => rmSync(at("joined"), { recursive: true }));
    },
    right: read("library/d"),
  }),
};

describe.each(FLEET_SAMPLES)("every truncation and a change of every byte: %s", (name) => {
  test.each(Object.keys(COMMANDS))("%s", (command) => {
    const stored = fleetSample(name);
    return sweepDamage(stored.at, name + command, COMMANDS[command](stored, name));
  });
});

test("every truncation and a change of every byte of a cipher key", () => {
  const { at, read } = fleetSample("encrypted");
  return sweepDamage(at, "cipher", {
    inputs: ["removal/user-2/cipher"],
    own: /cipher/,
    run: () => addKeys(at(BEHIND), [at("removal/user-2/cipher")]).then(() => read(`${BEHIND}/cipher-keys`)),
    right: read(`${CURRENT}/cipher-keys`),
  });
});
