/** The damage sweep for placements that merge, for patches of new bytes and of rows, and for compaction. */
import { writeFileSync } from "node:fs";
import { addUser, apply, compact, decode, deliver, update } from "@splfr/store";
import { describe, test } from "vitest";
import { readResult } from "../../../test/support/blocks.js";
import { storedCopy } from "../../../test/support/stored.js";
import { sweepDamage } from "./damage.js";

const SERVER = "placed/server";

/** All three files, as a user gets them from the server. */
async function allFiles(at, cache, user) {
  const demands = [null, null, null, null].with(user, { files: [0, 1, 2] }).slice(0, Math.max(3, user + 1));
  await deliver(at(SERVER), { demands, out: at("out/sent") });
  await decode(at(cache), at("out/sent"), { out: at("out/result") });
  return readResult(at("out/result"));
}

async function asNewUser(at) {
  const { user } = await addUser(at(SERVER), { out: at("out/joined") });
  return allFiles(at, "out/joined", user);
}

describe("every truncation and a change of every byte", () => {
  test("of a broadcast that merges, and of its cache", () => {
    const { at, read } = storedCopy("v4");
    return sweepDamage(at, "merged", {
      inputs: ["placed/user-1", "broadcast"],
      own: /broadcast|cache/,
      run: () =>
        decode(at("placed/user-1"), at("broadcast"), { out: at("out") }).then(() => readResult(at("out"))),
      right: { a: read("library/a"), b: read("library/b") },
    });
  });

  test.each([
    ["new bytes", "patch-2"],
    ["rows", "rows"],
  ])("of a patch of %s", (_, patch) => {
    const { at } = storedCopy("mirror-v1");
    return sweepDamage(at, patch, {
      inputs: ["placed/user-2", patch],
      own: /patch|rows/,
      run: () => apply(at("placed/user-2"), at(patch)),
      judge: () => apply(at("placed/user-2"), at("patch-3")).then(() => allFiles(at, "placed/user-2", 1)),
      right: readResult(at("library")),
    });
  });

  test.each([
    ["compact", (at) => compact(at(SERVER))],
    ["update --quick", (at) => update(at(SERVER), { library: at("library"), quick: true })],
  ])("of the server of %s", (name, run) => {
    const { at } = storedCopy("mirror-v1");
    if (name !== "compact") writeFileSync(at("library/d"), "other bytes");
    return sweepDamage(at, name, {
      inputs: [SERVER],
      own: /stamps/,
      optional: /stamps|patch/,
      run: () => run(at),
      judge: () => asNewUser(at),
      right: readResult(at("library")),
    });
  });
});
