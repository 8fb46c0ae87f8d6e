import { readFileSync } from "node:fs";
import { GF } from "@splfr/core";
import fc from "fast-check";
import { expect, test } from "vitest";
import { differenceOf, filesOf } from "../../../test/support/data.js";
import { IN_MEMORY, sandbox } from "../../../test/support/folders.js";
import { Assembly } from "../src/link/assembly.js";
import { encodeDatagram, parseDatagram } from "../src/link/datagram.js";
import { Groups, Outgoing } from "../src/link/index.js";
import { Places } from "../src/link/places.js";

async function datagramsOf(cut, percent) {
  const [bytes] = filesOf(GF(256), [cut.bytes]);
  const at = sandbox({ sent: bytes }, IN_MEMORY);
  const datagrams = [];
  for await (const batch of new Outgoing(at("sent"), { id: "ab".repeat(16) }, new Groups(cut)).whole(percent))
    for (const datagram of batch) datagrams.push(parseDatagram(encodeDatagram(datagram)));

  async function assemble(some) {
    const assembly = await Assembly.create(at("got"), cut.bytes);
    for (const datagram of some) assembly.add(datagram);
    const groups = assembly.expect(cut);
    const lacks = [...assembly.lacks(groups)];
    const missing = await assembly.mend(groups, {});
    await assembly.close();
    const got = readFileSync(at("got"));
    for (const { start, end } of missing) got.set(bytes.subarray(start, end), start);
    expect(differenceOf(got, bytes)).toBe("none");
    return { lacks, missing };
  }
  return { bytes, datagrams, assemble };
}

/** Modulo x⁸ + x⁴ + x³ + x² + 1, by shifts. */
const times = (a, b) => (b === 0 ? 0 : (b & 1 ? a : 0) ^ times((a << 1) ^ (a & 128 ? 0x11d : 0), b >> 1));
const inverse = (a) => [...Array(256).keys()].find((b) => times(a, b) === 1);

test("parity is the documented sum, over groups that are dealt out in turn", async () => {
  // Nine pieces, of which the last is short, in three groups.
  const { bytes, datagrams } = await datagramsOf({ bytes: 26, pieceBytes: 3, groupPieces: 4 }, 50);
  const parity = datagrams.slice(9);
  expect(parity.map(({ index, row }) => `${index}.${row}`).join(" ")).toBe("0.1 1.1 2.1 0.2 1.2 2.2");
  for (const { index, row, payload } of parity) {
    const sumAt = (byte) =>
      [0, 1, 2].reduce(
        (sum, n) => sum ^ times(inverse((256 - row) ^ n), bytes[3 * (index + 3 * n) + byte] ?? 0),
        0,
      );
    expect([...payload]).toEqual([0, 1, 2].map(sumAt));
  }
});

test("every piece is in one group, and no group is too large or much smaller than another", () => {
  fc.assert(
    fc.property(
      fc.integer({ min: 1, max: 20_000 }),
      fc.integer({ min: 1, max: 128 }),
      fc.constantFrom(1, 1440, 65_000),
      (pieces, groupPieces, pieceBytes) => {
        const groups = new Groups({ bytes: pieces * pieceBytes, pieceBytes, groupPieces });
        const members = Array.from({ length: groups.count }, (_, group) => groups.piecesOf(group));
        const all = members.flat().sort((a, b) => a - b);
        expect([all.length, all.every((piece, n) => piece === n)]).toEqual([pieces, true]);
        const sizes = members.map(({ length }) => length);
        expect(sizes).toEqual(members.map((_, group) => groups.sizeOf(group)));
        expect(Math.max(...sizes)).toBeLessThanOrEqual(groupPieces);
        expect(Math.max(...sizes) - Math.min(...sizes)).toBeLessThanOrEqual(1);
      },
    ),
    { numRuns: 40 },
  );
});

test("any n of a group's datagrams give its n pieces, in any order, and fewer leave only right bytes", async () => {
  const { datagrams, assemble } = await datagramsOf(
    { bytes: 128 * 5 - 2, pieceBytes: 5, groupPieces: 128 },
    99,
  );
  expect(datagrams).toHaveLength(255);
  await fc.assert(
    fc.asyncProperty(
      fc.shuffledSubarray(datagrams, { minLength: 124, maxLength: 128 }),
      fc.boolean(),
      async (some, inOrder) => {
        // A piece that comes after parity has taken its place is of no use, so only the sender's order is sure to do.
        const arrivals = inOrder ? datagrams.filter((datagram) => some.includes(datagram)) : some;
        const { lacks, missing } = await assemble([...arrivals, ...arrivals]);
        if (inOrder) expect(lacks).toEqual([128 - some.length]);
        expect(missing.length === 0).toBe(lacks[0] === 0);
      },
    ),
    { numRuns: 30 },
  );
  expect((await assemble(datagrams.slice(127))).missing).toEqual([]);
});

test("a burst as long as a span's parity is mended, and one more is not", async () => {
  // Two spans, each of 3,200 pieces in 25 groups, with 32 rows for each.
  const { datagrams, assemble } = await datagramsOf({ bytes: 6400 * 4, pieceBytes: 4, groupPieces: 128 }, 25);
  expect((await assemble(datagrams.toSpliced(4500, 25 * 32))).missing).toEqual([]);
  const { lacks } = await assemble(datagrams.toSpliced(4500, 25 * 32 + 1));
  expect(lacks.filter(Boolean)).toEqual([1]);
});

test("what has come is kept if the server tells only the file's length", async () => {
  const cut = { bytes: 400, pieceBytes: 4, groupPieces: 50 };
  const { datagrams } = await datagramsOf(cut, 10);
  const assembly = await Assembly.create(sandbox({}, IN_MEMORY)("got"), 1000);
  for (const datagram of datagrams.slice(3)) assembly.add(datagram);
  expect(await assembly.mend(assembly.expect(assembly.cutFor(400)), {})).toEqual([]);
  await assembly.close();
});

test("places keep what is set in them, past the pages that are in memory", () => {
  const places = new Places(sandbox({}, IN_MEMORY)("places"));
  const pieces = Array.from({ length: 100 }, (_, n) => ((n * 37) % 100) * 4099);
  pieces.forEach((piece, n) => places.set(piece, n + 1));
  expect(pieces.map((piece) => places.get(piece))).toEqual(pieces.map((_, n) => n + 1));
  expect(pieces.map((piece) => places.get(piece + 1))).toEqual(Array(100).fill(0));
  places.clear();
  expect(pieces.map((piece) => places.get(piece))).toEqual(Array(100).fill(0));
  places.close();
});
