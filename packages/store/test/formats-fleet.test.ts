import { addKeys, apply, decode, deliver, inspect, makeKeys, query } from "@splfr/store";
import { describe, expect, test } from "vitest";
import { readResult } from "../../../test/support/blocks.js";
import { decrypt, filesOfLibrary, readPatch, readStream } from "../../../test/support/fleet-reader.js";
import { open, sha256 } from "../../../test/support/reader.js";
import { FLEET_SAMPLES, fleetSample } from "../../../test/support/stored.js";

describe.each(FLEET_SAMPLES)("the stored fleet, %s,", (name) => {
  test("decodes its broadcast, and one that is made again", async () => {
    const { at, read } = fleetSample(name);
    await deliver(at("placed/server"), { queries: [at("query-1"), at("query-4")], out: at("again") });
    expect(read("again").equals(read("broadcast"))).toBe(name === "plain");
    for (const broadcast of ["broadcast", "again"]) {
      for (const user of [1, 4])
        await decode(at(`placed/user-${user}`), at(broadcast), { out: at(`${broadcast}-${user}`) });
      expect(read(`${broadcast}-1`)).toEqual(read("library/d"));
      expect(readResult(at(`${broadcast}-4`))).toEqual({ a: read("library/a"), d: read("library/d") });
    }
  });

  test("serves the user who is behind, and the one who has joined", async () => {
    const { at } = fleetSample(name);
    expect(await inspect(at("placed/server"))).toMatchObject({ generation: 1, users: 4, removedUsers: [2] });
    await apply(at("placed/user-2"), at("patch"));
    if (name === "encrypted") await addKeys(at("placed/user-2"), [at("removal")]);
    await makeKeys(at("placed/user-5"), at("stream-2"), { rounds: 8 });
    for (const user of [2, 5])
      await query(at(`placed/user-${user}`), { demand: { files: [0, 1, 2] }, out: at(`asked-${user}`) });
    await deliver(at("placed/server"), { queries: [at("asked-2"), at("asked-5")], out: at("sent") });
    for (const user of [2, 5]) {
      await decode(at(`placed/user-${user}`), at("sent"), { out: at(`result-${user}`) });
      expect(readResult(at(`result-${user}`))).toEqual(readResult(at("library")));
    }
  });

  test("has the streams, the patch and the roster that the docs describe", () => {
    const { at, read } = fleetSample(name);
    const [first, joined] = [2, 5].map((user) => open(read(`placed/user-${user}/cache`), "cache", 2));
    const [join, removal] = [1, 2].map((change) =>
      open(read(`placed/server/roster/change-${change}`), "roster"),
    );
    const keys = { ...first, cipherKeys: first.cipherKeys && [...first.cipherKeys, removal.cipherKey] };
    const plain = (path) => (name === "encrypted" ? decrypt(read(path), keys).plain : read(path));

    const patched = readPatch(plain("patch"), first, readStream(plain("stream-1"), first));
    expect(filesOfLibrary(patched)).toEqual(readResult(at("library")));
    expect(readStream(plain("stream-2"), joined).blocks).toEqual(patched.blocks);
    expect(joined.remnants).not.toEqual([]);
    const token = sha256(Buffer.from(String(read("placed/user-5/token")).trim())).toString("hex");
    expect([join, removal]).toMatchObject([
      { change: 0, user: 4, joins: { column: 1, token } },
      { change: 1, user: 2 },
    ]);
    if (name === "encrypted")
      expect(open(plain("removal/user-2/cipher"), "cipher").keys).toEqual(keys.cipherKeys);
  });
});
