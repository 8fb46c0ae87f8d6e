/** A pass over the blocks spreads only its sums if it has few dense vectors, and else every block. */
import { decodeFiles, GF } from "@splfr/core";
import { man } from "@splfr/pda-man";
import { expect, test } from "vitest";
import { blockScheme } from "../support/blocks.js";
import { filesOf, seeded, toSymbols } from "../support/data.js";
import { referenceScheme } from "./reference-scheme.js";

const PDA = man.build({ users: 3, t: 1 });
/** A block has two laps of a word of 8 bytes for each of the 3 rows. */
const [WORD, LAPS, BLOCK] = [8, 2, 48];
/** An empty file, a short block, a file of 12 blocks, and one with more blocks than are loaded at once. */
const LENGTHS = [0, 20, 12 * BLOCK - 4, 130 * BLOCK + 28];
/** Over GF(2), the eight elements of a byte are added at once. */
const BYTES_OF_BITS = { add: (a, b) => a ^ b, sub: (a, b) => a ^ b, mul: (bit, byte) => bit * byte };

const range = (length) => Array.from({ length }, (_, n) => n);

function libraryOf(field) {
  return filesOf(
    field,
    LENGTHS.map((bytes) => bytes / field.symbolBytes),
  );
}

/** One slot's signals by the paper's formula, an element at a time. */
function signalsOf(field, files, queries) {
  const blocks = files.flatMap((file) =>
    range(Math.max(1, Math.ceil(file.length / BLOCK))).map((n) =>
      toSymbols(field, file.subarray(n * BLOCK, (n + 1) * BLOCK)),
    ),
  );
  const word = WORD / field.symbolBytes;
  const [q, noDemands] = [queries.map((query) => [...query]), queries.map(() => blocks.map(() => 0))];
  const arithmetic = field.order === 2 ? BYTES_OF_BITS : field;
  const byElement = range(LAPS * word).map((n) => {
    const placeIn = (row) => (Math.floor(n / word) * PDA.F + row) * word + (n % word);
    const W = blocks.map((block) => range(PDA.F).map((row) => block[placeIn(row)] ?? 0));
    return referenceScheme(arithmetic, PDA.toRows(), W, Array(PDA.S).fill(0), q).deliver(noDemands).Y;
  });
  return range(PDA.S).flatMap((symbol) => byElement.map((Y) => Y[symbol]));
}

// A server that is not blind has sparse vectors for the two demands, and dense ones for the fillers.
test.each([
  [2, true],
  [256, true],
  [256, false],
  [257, true],
  [2 ** 31 - 1, false],
])("the signals over GF(%i) are the paper's, for one slot and for many (blind: %s)", (order, blind) => {
  const [field, random] = [GF(order), seeded(order)];
  const files = libraryOf(field);
  const scheme = blockScheme({ pda: PDA, variant: "p-fr", field, blind, files, block: BLOCK });
  for (const [file, slots] of [
    [1, 1],
    [2, 12],
  ]) {
    const { server, caches } = scheme.place(files, { rounds: slots, random });
    const broadcast = server.answer([caches[0].query(file), caches[1].query(1)]);
    const expected = signalsOf(field, files, broadcast.queries);
    expect(toSymbols(field, broadcast.signals).slice(0, expected.length)).toEqual(expected);
    expect(caches[0].decode(broadcast)).toEqual(files[file]);
  }
});

test.each([2, 256, 257])("a small demand over GF(%i) decodes from a scheme of several parts", (order) => {
  const [field, random] = [GF(order), seeded(order)];
  const files = libraryOf(field);
  const parts = [
    { share: "1/3", pda: man.build({ users: 3, t: 2 }) },
    { share: "2/3", pda: PDA },
  ];
  for (const blind of [true, false]) {
    const options = { parts, variant: "sp-fr", field, blind, activeOnly: true, files, block: 3 * BLOCK };
    const { server, caches } = blockScheme(options).place(files, { rounds: 4, random });
    const broadcast = server.answer([caches[0].query({ files: [0, 1] }), caches[2].query(2)]);
    expect([...decodeFiles(caches[0], broadcast).values()]).toEqual(files.slice(0, 2));
    expect(caches[2].decode(broadcast)).toEqual(files[2]);
  }
});
