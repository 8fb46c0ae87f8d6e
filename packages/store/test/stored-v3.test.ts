import { crc32 } from "node:zlib";
import { cacheFromBytes, broadcastFromBytes, GF } from "@splfr/core";
import { secretive } from "@splfr/scheme-secretive";
import { addKeys, decode, deliver, refill } from "@splfr/store";
import { expect, test } from "vitest";
import { open } from "../../../test/support/reader.js";
import { pluginSample } from "../../../test/support/stored.js";

const families = [secretive];

test("a stored placement of a plugin's scheme decodes, refills and delivers", async () => {
  const { at, read } = pluginSample();
  await decode(at("placed/user-1"), at("broadcast"), { families, out: at("first") });
  expect(read("first")).toEqual(read("library/b"));
  await refill(at("placed/server"), { families, library: at("library"), out: at("more") });
  await addKeys(at("placed/user-3"), [at("more/user-3")], { families });
  await deliver(at("placed/server"), {
    families,
    library: at("library"),
    demands: [null, null, 0],
    round: 2,
    out: at("next"),
  });
  await decode(at("placed/user-3"), at("next"), { families, out: at("second") });
  expect(read("second")).toEqual(read("library/a"));
});

test("its bytes from toBytes decode", () => {
  const { read } = pluginSample();
  const cache = cacheFromBytes(read("core/cache"), { families });
  expect(Buffer.from(cache.decode(broadcastFromBytes(read("core/broadcast"))))).toEqual(read("library/a"));
});

test("its noise lies as the formats say, and gives the shares in a cache", () => {
  const { read } = pluginSample();
  const { add, mul } = GF(256);
  const bodyOf = (bytes) => bytes.subarray(32 + bytes.readUInt32LE(24) + bytes.readUInt32LE(28) + 32);
  const stored = read("placed/server/noise");
  const [noise, content] = [bodyOf(stored), bodyOf(read("placed/user-3/content"))];
  const start = stored.length - noise.length;
  expect(open(read("placed/user-3/cache"), "cache", 3).hasHashes).toBe(false);

  // Files of 10 and 7 bytes are two pieces of 5. The third user has the share at x = 2.
  ["a", "b"].forEach((name, file) => {
    const pieces = Buffer.concat([read(`library/${name}`)], 10);
    const own = noise.subarray(9 * file, 9 * file + 5);
    const position = Buffer.alloc(8);
    position.writeBigUInt64LE(BigInt(start + 9 * file));
    expect(noise.readUInt32LE(9 * file + 5)).toBe(
      crc32(Buffer.concat([stored.subarray(start - 32, start), position, own])),
    );
    expect(content.subarray(5 * file, 5 * file + 5)).toEqual(
      own.map((r, n) => add(r, add(mul(2, pieces[n]), mul(4, pieces[5 + n])))),
    );
  });
});
