import {
  appendFileSync,
  cpSync,
  existsSync,
  readdirSync,
  renameSync,
  rmSync,
  statSync,
  truncateSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { deflateSync } from "node:zlib";
import { addKeys, decode, deliver, inspect, openLibrary, place, query, refill } from "@splfr/store";
import { openService, tokenIn } from "@splfr/store/internal";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { open, sha256 } from "../../../test/support/reader.js";
import { forged, sample, SAMPLES } from "../../../test/support/stored.js";

const [SERVER, CACHE] = ["placed/server", "placed/user-1"];

/** A sample, with the command that reads each of its files. */
function staged(name = "plain") {
  const stored = sample(name);
  const { at, library, queries } = stored;
  const out = at("out");
  const send = (options) => deliver(at(SERVER), { library, out, ...options });
  const use = async (file) => {
    if (file.startsWith("refill")) return addKeys(at(CACHE), [at(file)]);
    if (file.endsWith("tokens")) return openService(at(SERVER), { library });
    if (file.endsWith("token")) return tokenIn(at(CACHE));
    if (file.startsWith(CACHE) || file === "broadcast") return decode(at(CACHE), at("broadcast"), { out });
    return send({ queries, round: 0 });
  };
  const refused = async (work, file, fault = /./) => {
    await expect(work).rejects.toMatchObject({ kind: "damaged", message: expect.stringContaining(at(file)) });
    await expect(work).rejects.toThrow(fault);
    expect(existsSync(out)).toBe(false);
  };
  /** Puts other bytes in a file for one use, which must be refused. */
  const refuses = async (file, bytes, fault) => {
    const sound = stored.read(file);
    writeFileSync(at(file), bytes);
    await refused(use(file), file, fault);
    writeFileSync(at(file), sound);
  };
  return { ...stored, out, send, use, refused, refuses };
}

const same = (value) => value;
const setting = (key, json) => (text) => `${text.slice(0, -1)},"${key}":${json}}`;
const headerLength = (bytes) => 64 + bytes.readUInt32LE(24) + bytes.readUInt32LE(28);
const swapped = (bytes, start, size) =>
  Buffer.concat(
    [[0, start], [start + size, start + 2 * size], [start, start + size], [start + 2 * size]].map((range) =>
      bytes.subarray(...range),
    ),
  );

const FRAMED = [
  ...["server", "digests", "tokens", "keys/round-1", "ledger/round-1/queries"].map(
    (file) => `${SERVER}/${file}`,
  ),
  ...["cache", "content", "keys/round-1", "ledger/round-1/queries"].map((file) => `${CACHE}/${file}`),
  "refill/user-1/keys/round-3",
  "query-1",
  "broadcast",
];

describe("files that do not belong together", () => {
  test("each file of another placement with equal settings is named", async () => {
    const { at, read, library, refuses, refused, use } = staged();
    const { scheme } = await inspect(at(SERVER));
    await place(await openLibrary(library), scheme, { out: at("twin/placed"), rounds: 2 });
    await query(at("twin", CACHE), { demand: 0, round: 0, out: at("twin/query-1") });
    await deliver(at("twin", SERVER), { queries: [at("twin/query-1")], out: at("twin/broadcast") });
    await refill(at("twin", SERVER), { out: at("twin/refill") });
    for (const file of FRAMED.filter((file) => !/\/(server|cache)$/.test(file)))
      await refuses(file, read(`twin/${file}`), /another (\w+ or |user's cache or another )?placement/);
    cpSync(at("twin", CACHE), at(CACHE), { recursive: true });
    await refused(use("broadcast"), "broadcast", /another placement/);
  });

  test("so is one of another holder or round", async () => {
    const { read, refuses } = staged();
    for (const [file, other] of [
      [`${CACHE}/content`, "placed/user-2/content"],
      [`${CACHE}/keys/round-1`, "placed/user-2/keys/round-1"],
      [`${CACHE}/keys/round-1`, `${CACHE}/keys/round-2`],
      [`${SERVER}/keys/round-1`, `${CACHE}/keys/round-1`],
      [`${SERVER}/ledger/round-1/queries`, `${CACHE}/ledger/round-1/queries`],
      [`${CACHE}/ledger/round-1/queries`, `${SERVER}/ledger/round-1/queries`],
      ["broadcast", "query-1"],
    ])
      await refuses(file, read(other));
  });

  test("stripes in another order are refused", async () => {
    const { read, refuses } = staged();
    const swap = (file, size, skip = 0) => swapped(read(file), headerLength(read(file)) + skip, size);
    // Full stripes have packets of 4 bytes: 3 signals and pads, and 2 keys.
    await refuses("broadcast", swap("broadcast", 12 + 32, 64), /signature/);
    await refuses(`${SERVER}/keys/round-1`, swap(`${SERVER}/keys/round-1`, 12 + 4), /stripe 1/);
    await refuses(`${CACHE}/keys/round-1`, swap(`${CACHE}/keys/round-1`, 8 + 4), /stripe 1/);
  });
});

describe("a forger who recomputes checksums", () => {
  test.each(SAMPLES)("cannot change a signal or a query of %s", async (name) => {
    const { read, refuses } = staged(name);
    const sound = read("broadcast");
    const start = headerLength(sound) + 64;
    let end = start;
    while (!sha256(sound.subarray(start, end)).equals(sound.subarray(end, end + 32))) end++;
    // All ones are no symbols of a prime field.
    const changed = Buffer.from(sound).fill(255, start, end);
    changed.set(sha256(changed.subarray(start, end)), end);
    await refuses("broadcast", changed, /signature/);
    for (const edit of [
      (block) => block.fill(255, 0, 3),
      (block) => block.subarray(1),
      () => Buffer.alloc(0),
    ]) {
      await refuses("broadcast", forged(sound, same, edit), /signature/);
      await refuses("query-1", forged(read("query-1"), same, edit), /forged/);
    }
  });

  const nested = (depth) => "[".repeat(depth) + "]".repeat(depth);
  const JUNK = [
    "null",
    "-1",
    "0.5",
    "1e400",
    "true",
    "[]",
    '{"toString":1}',
    '"../\\u001b[2J"',
    nested(100_000),
  ];

  test.each([...FRAMED])("cannot crash a reader with the JSON of %s", async (file) => {
    const { at, read, refuses, refused } = staged();
    const sound = read(file);
    const keys = Object.keys(JSON.parse(sound.subarray(32, 32 + sound.readUInt32LE(24))));
    for (const junk of JUNK) {
      await refuses(
        file,
        forged(sound, () => junk),
      );
      // Any text may be the library's path.
      for (const key of keys.filter((key) => key !== "library"))
        await refuses(file, forged(sound, setting(key, junk)));
      if (file.startsWith("placed")) continue;
      writeFileSync(at("shown"), forged(sound, setting("placement", junk)));
      await refused(inspect(at("shown")), "shown");
    }
  });

  test("cannot crash one with a scheme, its arrays or a round's secrets", async () => {
    const { read, refuses } = staged();
    const [cache, keys] = [`${CACHE}/cache`, "refill/user-1/keys/round-3"];
    for (const [from, to] of [
      ['"order":256', '"order":6'],
      ['"K":3', '"K":3e9'],
      ['"F":3', '"F":-3'],
      ['"share":"1"', '"share":"1/0"'],
      ['"files":3', '"files":4'],
      ['"sp-lfr"', "7"],
      ["[4]", "[0]"],
      ['"user":0', '"user":3'],
    ])
      await refuses(
        cache,
        forged(read(cache), (json) => json.replace(from, to)),
      );
    for (const arrays of [
      Buffer.from("junk"),
      deflateSync(Buffer.alloc(2 ** 24)),
      deflateSync(Buffer.alloc(36, 1)),
    ])
      await refuses(
        cache,
        forged(read(cache), same, (block) => Buffer.concat([block.subarray(0, 96), arrays])),
      );
    await refuses(
      keys,
      forged(read(keys), same, (block) => block.subarray(1)),
      /secrets/,
    );
  });
});

describe("headers", () => {
  test.each(FRAMED)("a huge size in %s allocates nothing, even if the file is that long", async (file) => {
    const { at, read, use, refused } = staged();
    const sound = read(file);
    const alloc = vi.spyOn(Buffer, "alloc");
    onTestFinished(() => alloc.mockRestore());
    for (const [claim, size] of [
      [2 ** 32 - 1, sound.length],
      [2 ** 23, 2 ** 24],
    ]) {
      sound.writeUInt32LE(claim, 28);
      writeFileSync(at(file), sound);
      truncateSync(at(file), size);
      await refused(use(file), file);
    }
    expect(Math.max(...alloc.mock.calls.map(([size]) => size))).toBeLessThanOrEqual(2 ** 20);
  });

  test("a sound header of several MiB opens, and unknown keys are ignored", async () => {
    const { at, read, use, demands, resultOf } = staged();
    const file = `${CACHE}/cache`;
    writeFileSync(at(file), forged(read(file), setting("note", `"${"x".repeat(2 ** 21)}"`)));
    await use(file);
    expect(read("out")).toEqual(resultOf(demands[0]));
  });

  test("a newer version says to upgrade, whatever follows its first line", async () => {
    const { read, refuses } = staged();
    for (const file of FRAMED)
      await refuses(
        file,
        read(file).toString("latin1", 0, 24).replace(" 1 ", " 12"),
        /version 12 .* Upgrade splfr/,
      );
    await refuses(`${CACHE}/token`, "splfr-token-2.anything", /version 2 .* Upgrade splfr/);
  });
});

describe("a ledger that has lost something", () => {
  const LOST = ["ledger", "ledger/round-1", "ledger/round-1/queries", "keys/round-1.spent"];

  test.each(LOST)("keeps its round spent without %s, and later rounds work", async (lost) => {
    const { at, read, out, send, files } = staged();
    for (const folder of [SERVER, CACHE]) rmSync(at(folder, lost), { recursive: true });
    const refusal = lost.startsWith("keys")
      ? { kind: "spent" }
      : { kind: "damaged", message: expect.stringContaining("round-1/queries is missing") };
    await expect(send({ demands: [0, 0, 0], round: 0 })).rejects.toMatchObject(refusal);
    await expect(query(at(CACHE), { demand: 1, round: 0, out })).rejects.toMatchObject(refusal);
    expect(await inspect(at(SERVER))).toMatchObject({ spentRounds: 1, nextRound: 1 });

    await send({ demands: [1, 0, 0], round: 1 });
    await decode(at(CACHE), out, { out: at("result") });
    expect(read("result")).toEqual(files[1]);
    expect(open(read("out"), "broadcast").round).toBe(1);
    expect(existsSync(at(SERVER, "keys/round-2.spent"))).toBe(true);
  });

  test("a folder without its keys is damaged where it must have some", async () => {
    for (const [name, folder] of [
      ["plain", SERVER],
      ["key-update", SERVER],
      ["key-update", CACHE],
    ]) {
      const { at, send, use, refused } = staged(name);
      for (const lost of ["keys", "ledger"]) rmSync(at(folder, lost), { recursive: true });
      const work =
        folder === CACHE ? use("broadcast") : send({ demands: name === "plain" ? [0, 0, 0] : [0, 0] });
      await refused(work, `${folder}/keys/round-1`, /missing/);
    }
  });
});

describe("a library that changed after placement", () => {
  const editLastByte = (path, bytes) => {
    const { atime, mtime } = statSync(path);
    writeFileSync(path, Buffer.concat([bytes.subarray(0, -1), Buffer.of(bytes.at(-1) ^ 1)]));
    utimesSync(path, atime, mtime);
  };
  const CHANGES = {
    "edited with length and time kept": editLastByte,
    shortened: (path) => truncateSync(path, 5),
    lengthened: (path) => appendFileSync(path, "x"),
    renamed: (path) => renameSync(path, `${path}.old`),
    removed: (path) => rmSync(path),
  };

  describe.each(Object.keys(CHANGES))("a file %s", (how) => {
    test.each(SAMPLES)("is named in %s, and nothing is emitted until it is restored", async (name) => {
      const { at, read, files, queries, send, refused } = staged(name);
      CHANGES[how](at("library/a"), files[0]);
      const out = vi.fn();
      await refused(send({ queries, round: 0, out }), "library/a", /since it was placed/);
      expect(out).not.toHaveBeenCalled();
      expect(readdirSync(at(SERVER)).filter((entry) => entry.startsWith("."))).toEqual([]);
      writeFileSync(at("library/a"), files[0]);
      await send({ queries, round: 0 });
      expect(read("out")).toEqual(read("broadcast"));
    });

    test("stops neither a delivery that does not need it, nor for good one that does", async () => {
      const { at, read, files, out, send, refused } = staged();
      CHANGES[how](at("library/a"), files[0]);
      await refused(send({ demands: [0, 1, 2] }), "library/a");
      await send({ demands: [1, 2, [0, 3, 4]], out: at("sent") });
      await addKeys(at(CACHE), [at("refill")]);
      await decode(at(CACHE), at("sent"), { out: at("result") });
      expect(read("result")).toEqual(files[1]);
      writeFileSync(at("library/a"), files[0]);
      await send({ demands: [0, 1, 2] });
      await decode(at(CACHE), out, { out: at("result"), force: true });
      expect(read("result")).toEqual(files[0]);
    });
  });

  test("the key update makes no pads from changed bytes", async () => {
    const { at, files, send, refused } = staged("key-update");
    editLastByte(at("library/a"), files[0]);
    await refused(send({ demands: [1, 1] }), "library/a");
    expect(existsSync(at(SERVER, "keys/round-3"))).toBe(false);
  });
});
