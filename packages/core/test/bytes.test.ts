import { readFileSync } from "node:fs";
import { crc32 } from "node:zlib";
import {
  broadcastFromBytes,
  cacheFromBytes,
  createScheme,
  GF,
  portableKernel,
  queryFromBytes,
  toBytes,
} from "@splfr/core";
import { man } from "@splfr/pda-man";
import { describe, expect, test } from "vitest";
import { filesOf, wanted } from "../../../test/support/data.js";

const pda = man.build({ users: 3, t: 1 });
const failing = (kind, message = /./) =>
  expect.objectContaining({ kind, message: expect.stringMatching(message) });

function placed({ rounds, nullDemand, ...options } = {}) {
  const scheme = createScheme({ pda, files: 3, ...options });
  const files = filesOf(scheme.field, [40, 25, 0]);
  return { scheme, files, ...scheme.place(files, { rounds, nullDemand }) };
}

test.each([
  ["sp-lfr", {}],
  ["lfr", { variant: "lfr" }],
  ["a blind server over GF(2^31 − 1)", { blind: true, field: GF(2 ** 31 - 1) }],
  ["fillers", { nullDemand: "filler" }],
  ["virtual users", { variant: "p-fr", pda: man.build({ users: 6, t: 2 }), prune: true, virtualUsers: true }],
  [
    "memory sharing",
    {
      variant: "p-lfr",
      field: GF(5),
      parts: [
        { share: "1/2", pda, prune: true },
        { share: "1/2", trivial: { users: 3, memory: 1 } },
      ],
    },
  ],
])("a user that has nothing but bytes takes part under %s", (_, options) => {
  const { scheme, files, server, caches } = placed(options);
  const [asking, silent] = [0, 1].map((user) => cacheFromBytes(toBytes(caches[user])));
  const query = asking.query(1);
  expect(queryFromBytes(toBytes(query))).toEqual(query);
  const broadcast = server.answer([queryFromBytes(toBytes(query))]);
  const received = broadcastFromBytes(toBytes(broadcast));
  expect(received).toEqual(broadcast);
  // Restored once more between its query and the answer.
  expect(cacheFromBytes(toBytes(asking)).decode(received)).toEqual(wanted(scheme.field, files, 1));
  expect(() => silent.decode(received)).toThrow(/not served/);
});

test("bytes may be an ArrayBuffer or any view, and are not kept", () => {
  const { files, server, caches } = placed();
  const bytes = toBytes(caches[2]);
  const shifted = Buffer.concat([Buffer.alloc(1), bytes]).subarray(1);
  const restored = [cacheFromBytes(bytes.buffer), cacheFromBytes(shifted, { kernel: portableKernel })];
  for (const given of [bytes, shifted]) given.fill(0);
  const broadcast = server.deliver([0, 0, 1]);
  for (const cache of restored) expect(cache.decode(broadcast)).toEqual(files[1]);
});

describe("a restored cache remembers", () => {
  test("its own queries, the rounds that the server masked, and those that it decoded", () => {
    const { server, caches } = placed({ rounds: 4 });
    const early = cacheFromBytes(toBytes(caches[0]));
    const broadcast = server.deliver([0, 1, 2]);
    const query = caches[0].query(1, 2);
    const restored = cacheFromBytes(toBytes(caches[0]));
    expect(() => restored.query(1, 0)).toThrow(failing("spent", /masked the demands of round 1/));
    expect(() => restored.query(0, 2)).toThrow(failing("spent", /something else in round 3/));
    expect(restored.query(1, 2)).toEqual(query);
    expect(restored.query(0, 3).round).toBe(3);

    early.decode(broadcast);
    expect(() => cacheFromBytes(toBytes(early)).query(1, 0)).toThrow(failing("spent"));
  });

  test("what the copy that it replaces has spent, so that a refill can reach it", () => {
    const { files, server, caches, refill } = placed();
    const remote = cacheFromBytes(toBytes(caches[0]));
    remote.query(0);
    refill();
    const refilled = cacheFromBytes(toBytes(caches[0]), { replaces: remote });
    expect(() => refilled.query(1, 0)).toThrow(failing("spent"));
    expect(refilled.decode(server.answer([refilled.query(1, 1)]))).toEqual(files[1]);
    expect(() => cacheFromBytes(toBytes(caches[1]), { replaces: remote })).toThrow(
      failing("damaged", /another user's/),
    );
  });
});

/** Reads the layout that the docs give, and writes it again with other fields. */
function reframed(given, change) {
  const bytes = Buffer.from(given);
  const end = 32 + bytes.readUInt32LE(24);
  const json = Buffer.from(JSON.stringify({ ...JSON.parse(bytes.subarray(32, end)), ...change }));
  const made = Buffer.concat([bytes.subarray(0, 32), json, bytes.subarray(end)]);
  made.writeUInt32LE(json.length, 24);
  made.writeUInt32LE(crc32(made.subarray(0, -4)), made.length - 4);
  return made;
}

describe("bad bytes", () => {
  const { server, caches } = placed({ nullDemand: "filler" });
  const query = toBytes(caches[0].query(0));
  const kinds = [
    ["cache", toBytes(caches[0]), cacheFromBytes],
    ["broadcast", toBytes(server.deliver([0, null, 1])), broadcastFromBytes],
    ["query", query, queryFromBytes],
  ];

  test.each(kinds)(
    "of a %s are found: every cut, every changed byte, and one too many",
    (_, bytes, restore) => {
      expect(() => restore(reframed(bytes, {}))).not.toThrow();
      const damaged = [...bytes.keys()].flatMap((at) => [bytes.slice(0, at), bytes.with(at, bytes[at] ^ 1)]);
      for (const bad of [...damaged, Uint8Array.of(...bytes, 0)])
        expect(() => restore(bad)).toThrow(failing("damaged"));
    },
  );

  test.each(kinds)("of a %s from a later release say to upgrade", (_, bytes, restore) => {
    const later = Buffer.from(bytes);
    later.write("9", later.indexOf(" 1") + 1);
    expect(() => restore(later)).toThrow(failing("damaged", /version 9 .* Upgrade splfr/));
  });

  test.each([
    [0, { user: 3 }],
    [0, { rounds: 0 }],
    [0, { rounds: 2 ** 50 }],
    [0, { asked: [0, 1] }],
    [0, { lengths: [2 ** 50, 1, 1] }],
    [0, { lengths: [2 ** 40, 1, 1] }],
    [0, { lengths: [4, 4] }],
    [0, { scheme: null }],
    [0, { packetBytes: [0] }],
    [1, { users: 2 ** 50 }],
    [1, { users: 2 ** 50, queryLength: 0 }],
    [2, { round: -1 }],
  ])("with a sound checksum and forged fields are refused: %i, %j", (kind, change) => {
    const [, bytes, restore] = kinds[kind];
    expect(() => restore(reframed(bytes, change))).toThrow(failing("damaged"));
  });

  test("of another kind are named, and so is what is no bytes or no value of ours", () => {
    expect(() => cacheFromBytes(query)).toThrow(/given as a cache are in the format splfr-corequery/);
    expect(() => queryFromBytes("text")).toThrow(failing("input", /Pass a Uint8Array/));
    expect(() => toBytes(server)).toThrow(failing("input", /a cache, a broadcast or a query/));
    expect(() => toBytes({ ...caches[0] })).toThrow(failing("input", /not a copy/));
  });
});

test("the stored samples of version 1 open, and are written again as the same bytes", () => {
  const read = (name) =>
    new Uint8Array(readFileSync(new URL(`../../../test/fixtures/stored/core-v1/${name}`, import.meta.url)));
  const cache = cacheFromBytes(read("cache"));
  const broadcast = broadcastFromBytes(read("broadcast"));
  expect([toBytes(cache), toBytes(broadcast)]).toEqual([read("cache"), read("broadcast")]);
  expect(cache.query(1, 1)).toEqual(queryFromBytes(read("query")));
  expect(toBytes(cache.query(1, 1))).toEqual(read("query"));
  expect(() => cache.query(0, 1)).toThrow(failing("spent"));
  expect(() => cache.query(0, 0)).toThrow(failing("spent"));
  expect(new TextDecoder().decode(cache.decode(broadcast))).toBe("the second, longer file");
});
