import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { findFaults } from "../src/pda/grid.js";
import { Pda } from "../src/pda/pda.js";

const rowsOf = (text) => text.split(" / ").map((row) => row.split(" "));
const toy = [
  ["*", 1, 2],
  [1, "*", 3],
  [2, 3, "*"],
];

describe("Pda.from", () => {
  it("reads the paper's toy array", () => {
    const pda = Pda.from(toy);
    expect(pda).toMatchObject({ K: 3, F: 3, Z: 1, S: 3, cells: Int32Array.of(-1, 0, 1, 0, -1, 2, 1, 2, -1) });
    expect([pda.at(0, 0), pda.at(1, 2)]).toEqual(["*", 2]);
    expect(pda.toRows()).toEqual(toy);
    expect(() => pda.at(0, 3)).toThrow("a user from 0 to 2");
  });

  it.each([
    [[[3, 1, 2]], [3, 1, 2]],
    [[[2, 0, 1]], [3, 1, 2]],
    [[["10", 9, "200"]], [2, 1, 3]],
    [[["c", 7, "{1,2}"]], [1, 2, 3]],
    [{ K: 3, F: 1, cells: Int32Array.of(2 ** 31 - 1, 0, 31) }, [3, 1, 2]],
    [{ K: 3, F: 1, cells: Int32Array.of(2, 0, 1) }, [3, 1, 2]],
  ])("numbers the labels of %j", (array, row) => {
    expect(Pda.from(array).toRows()).toEqual([row]);
  });

  it("takes an array of stars alone", () => {
    expect(Pda.from([["*", "*"]])).toMatchObject({ K: 2, F: 1, Z: 1, S: 0 });
  });

  it("trusts only the cells of a foreign Pda, and copies them", () => {
    const foreign = { ...Pda.from(toy), Z: 2, S: 9 };
    const pda = Pda.from(foreign);
    foreign.cells.fill(0);
    expect([pda.Z, pda.S, pda.toRows()]).toEqual([1, 3, toy]);
  });

  it.each([
    [rowsOf("* a b / a * c / b c d / * * *"), "column 3 has 1 star and column 1 has 2"],
    [
      rowsOf("* 5 5 / 2 * 3 / 4 6 *"),
      "symbol 5 is at row 1, column 2 and at row 1, column 3, but may be only once in a row.",
    ],
    [rowsOf("x / x"), "only once in a column"],
    [
      rowsOf("* f b / e y * / b * d"),
      "is not a PDA: symbol b is at row 1, column 3 and at row 3, column 1, so row 3, column 3 must be a star, but it holds d.",
    ],
    [[], "at least one whole row and column"],
    [[[1, 2], [3]], "row 2 of the array has length 1"],
    [[[1, null]], "no star or symbol at row 1, column 2"],
    [[1, 2], "row 1 of the array must be a list"],
    [null, "must be a list of rows"],
    [{ K: 2, F: 2, cells: new Int32Array(3) }, "has 3 cells"],
    [{ K: 1, F: 1, cells: Int32Array.of(-2) }, "holds -2 at row 1, column 1"],
    [{ K: 2 ** 13, F: 2 ** 13 + 1, cells: new Int32Array(0) }, "limit of 67108864 cells"],
  ])("refuses %j", (array, message) => {
    expect(() => Pda.from(array)).toThrow(
      expect.objectContaining({ kind: "input", message: expect.stringContaining(message) }),
    );
  });
});

/** The definition, pair by pair. */
function isPda(rows) {
  const cells = rows.flatMap((row, i) => row.map((entry, j) => ({ entry, i, j })));
  const stars = rows[0].map((_, j) => rows.filter((row) => row[j] === "*").length);
  const agree = (a, b) =>
    a === b ||
    a.entry === "*" ||
    a.entry !== b.entry ||
    (a.i !== b.i && a.j !== b.j && rows[a.i][b.j] === "*" && rows[b.i][a.j] === "*");
  return new Set(stars).size === 1 && cells.every((a) => cells.every((b) => agree(a, b)));
}

describe("findFaults", () => {
  it("gives each fault once, with its cells, up to the limit", () => {
    const rows = rowsOf("* 1 2 / 1 * 3 / 3 2 *");
    const found = findFaults(rows).map(({ kind, cells }) => [
      kind,
      cells.map(({ row, user }) => `${row}${user}`).join(),
    ]);
    expect(found).toEqual([
      ["missing-star", "02,21,01"],
      ["missing-star", "12,20,10"],
    ]);
    expect(findFaults(rows, 1)).toHaveLength(1);
    expect(findFaults([[1, 1]])).toHaveLength(1);
    expect(() => findFaults(rows, 0)).toThrow("at least 1");
  });

  it("rejects a one-cell corruption exactly when the definition does", () => {
    const arrays = [
      "* 1 2 / 1 * 3 / 2 3 *",
      "* * 1 2 / * 1 * 3 / * 2 3 * / 1 * * 4 / 2 * 4 * / 3 4 * *",
      "* 1 * 3 / 1 * 3 * / * 2 4 * / 5 * * 6",
      "1 2 / 3 4",
    ].map(rowsOf);
    const verdicts = new Set();
    const entries = fc.constantFrom(..."*1234567");
    fc.assert(
      fc.property(fc.constantFrom(...arrays), fc.nat(), fc.nat(), entries, (array, i, j, entry) => {
        const row = i % array.length;
        const rows = array.with(row, array[row].with(j % array[0].length, entry));
        expect(findFaults(rows).length === 0).toBe(isPda(rows));
        verdicts.add(findFaults(rows)[0]?.kind);
      }),
      { numRuns: 2000 },
    );
    expect(verdicts.size).toBe(4);
  });
});
