import { findFaults, SplfrError } from "@splfr/core";
import { describe, expect, test } from "vitest";
import { readArray, readPda, readPlacement } from "../src/arrays/index.js";

const rowsOf = (text) =>
  text.split(" ").map((row) => [...row].map((cell) => (cell === "*" ? "*" : Number(cell))));
const THREE = rowsOf("*12 1*3 23*");
const ARRAYS = [THREE, rowsOf("21* 3*1 *32"), rowsOf("**12 *1*3 *23* 1**4 2*4* 34**")];
const numbered = (stem, items) => items.map((_, n) => `${stem}${n + 1}`);

/** An array as CSV. `corner` is a list of one cell or of none, and a stem of `undefined` leaves an edge out. */
function csvOf(array, { star, users, packets, corner, isBottom, isRight }) {
  const beside = (cells, more) =>
    packets === undefined ? cells : isRight ? [...cells, ...more] : [...more, ...cells];
  const labels = numbered(packets, array);
  const body = array.map((row, n) =>
    beside(
      row.map((cell) => (cell === "*" ? star : cell)),
      [labels[n]],
    ),
  );
  const names = users === undefined ? [] : [beside(numbered(users, array[0]), corner)];
  return (isBottom ? [...body, ...names] : [...names, ...body]).join("\n");
}

const SIDES = [
  ["top and right", { isRight: true }],
  ["bottom and right", { isBottom: true, isRight: true }],
  ["bottom and left", { isBottom: true }],
];
const EDGES = [
  { users: "User ", packets: "P", corner: [] },
  { users: "User ", packets: "P", corner: [""] },
  { users: "User ", packets: "Packet ", corner: ["Packet"] },
  { users: "U", packets: "W_", corner: [] },
  { users: "User ", packets: "", corner: [""] },
  { users: "", packets: "P", corner: [] },
  { users: "U" },
  { packets: "P" },
];

describe.each(SIDES)("headings at the %s", (_, sides) => {
  describe.each(EDGES)("such as %j", (edges) => {
    test.each(["*", "0", "-1"])("are taken off, with %s for the star", (star) => {
      for (const rows of ARRAYS) {
        const text = csvOf(rows, { star, ...edges, ...sides });
        const { users, packets } = edges;
        expect(readArray(text, "a", { star }), text).toMatchObject({
          rows,
          rowHeadings: packets === undefined ? undefined : numbered(packets, rows),
          columnHeadings: users === undefined ? undefined : numbered(users, rows[0]),
        });
        expect(readPda(text, "a").toRows(), text).toEqual(rows);
        expect(readPlacement(text, "a", { star })).toEqual(
          rows.map((row) => row.map((cell) => cell === "*")),
        );
      }
    });

    test("hide no wrong cell", () => {
      for (const [i, j] of THREE.flatMap((row, i) => row.map((_, j) => [i, j]))) {
        for (const cell of ["*", 1, 2, 3, 4]) {
          const wrong = THREE.with(i, THREE[i].with(j, cell));
          if (findFaults(wrong).length === 0) continue;
          for (const star of ["*", "0"]) {
            const text = csvOf(wrong, { star, ...edges, ...sides });
            expect(() => readPda(text, "a", { star }), text).toThrow(SplfrError);
          }
        }
      }
    });
  });

  test("may stand beside empty cells for stars", () => {
    const text = csvOf(THREE, { star: "", users: "U", packets: "Packet ", corner: [], ...sides });
    expect(readPda(text, "a").toRows()).toEqual(THREE);
  });
});

test.each([
  ["a user without a star", "User 1,User 2,User 3\n*,1,1\n1,*,2\n2,3,3"],
  ["a corner that lost its star", "1,2,\n*,3,1\n3,*,2"],
  ["a first user without a star, beside labels from 0", "U1,U2,U3,Packet\n3,1,2,0\n1,0,3,1\n2,3,0,2"],
  ["a last row that lost its star", "*,0,1\n0,*,2\n1,2,"],
])("%s is not taken for headings", (_, text) => expect(() => readPda(text, "a")).toThrow(SplfrError));
