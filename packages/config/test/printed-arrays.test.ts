import { findFaults, Pda, SplfrError } from "@splfr/core";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { faultsOf, readArray, readPda, readPlacement, writeArray } from "../src/arrays/index.js";

const tex = String.raw;
const rowsOf = (text) =>
  text.split(" ").map((row) => [...row].map((cell) => (cell === "*" ? "*" : Number(cell))));
const THREE = rowsOf("*12 1*3 23*");
const FOUR = rowsOf("**12 *1*3 *23* 1**4 2*4* 34**");
const turned = (rows) => rows[0].map((_, n) => rows.map((row) => row[n]));

/** Rows as lines: `line` gets a row's cells, with `star` for each star, and its index. */
const lines = (rows, star, line, between = "\n", symbol = String) =>
  rows
    .map((row, n) =>
      line(
        row.map((cell) => (cell === "*" ? star : symbol(cell))),
        n,
      ),
    )
    .join(between);
const lists = (rows, star, between = ", ", symbol = String) =>
  lines(rows, star, (cells) => `[${cells.join(", ")}]`, between, symbol);
const spaced = (rows, star, between) => lines(rows, star, (cells) => cells.join(" "), between);
const latex = (rows, star, label = () => "", left = () => "") =>
  lines(rows, star, (cells, n) => left(n) + cells.join(" & ") + label(n), " \\\\\n");
const counting = (rows, from, between) => rows[0].map((_, n) => n + from).join(between);
const float = (cell) => `${cell}.0`;
const cs = (rows) => "c".repeat(rows[0].length);

const FORMS = {
  "numpy with a type": (a) => `array([${lists(a, "-1", ",\n       ")}], dtype=int8)`,
  "numpy's texts": (a) => `array([${lists(a, "'*'", ",\n", (cell) => `'${cell}'`)}], dtype='<U21')`,
  "numpy's printed floats": (a) =>
    `[${lines(
      a,
      " 0.",
      (cells) => `[${cells.join(" ")}]`,
      "\n ",
      (cell) => `${cell}.`,
    )}]`,
  "numpy's wrapped rows": (a) => `[${lines(a, "0", (cells) => `[${cells.join("\n  ")}]`, "\n ")}]`,
  "numpy's scalars": (a) => `[${lists(a, "np.int64(-1)", ", ", (cell) => `np.int64(${cell})`)}]`,
  "a list of numpy's rows": (a) => `[${lines(a, "0", (cells) => `array([${cells.join(", ")}])`, ", ")}]`,
  "a list of numpy's rows with a type": (a) =>
    `[${lines(a, "-1", (cells) => `array([${cells.join(", ")}],\n      dtype=int8)`, ",\n ")}]`,
  "a tuple of numpy's rows": (a) =>
    `(${lines(a, "'*'", (cells) => `array([${cells.join(", ")}], dtype='<U21')`, ", ")})`,
  "numpy's rows in a script": (a) =>
    `P = np.array([\n${lines(a, "0", (cells) => `  np.array((${cells.join(", ")}), np.int8),`)}\n])`,
  "numpy's lists as objects": (a) =>
    `array([${lines(a, "None", (cells) => `list([${cells.join(", ")}])`, ", ")}], dtype=object)`,
  "numpy's rows, one by one": (a) => lines(a, "0", (cells) => `array([${cells.join(", ")}], dtype=int32)`),
  "numpy's scalars in CSV": (a) =>
    lines(
      a,
      "np.float64(0.0)",
      (cells) => cells.join(),
      "\n",
      (cell) => `np.float64(${cell}.0)`,
    ),
  "PyTorch's scalars": (a) => `[${lists(a, "tensor(0)", ", ", (cell) => `tensor(${cell})`)}]`,
  "tuples, one by one": (a) => lines(a, "0", (cells) => `(${cells.join(", ")})`),
  "a script": (a) =>
    `from numpy import *\nK = [4]\nP = np.array([  # mine\n${lists(a, "np.nan", ",\n")},\n])\nprint(P)`,
  "a trailing T": (a) => `P = np.array([${lists(turned(a), "0")}]).T`,
  "a notebook's cell": (a) => `In [3]: P\nOut[3]: \narray([${lists(a, "None")}], dtype=object)`,
  "Python's tuples": (a) => `pda = (${lines(a, '"*"', (cells) => `(${cells.join(", ")})`, ", ")})`,
  "Python's rows": (a) => lists(a, "'*'", "\n"),
  "Python's sets as labels": (a) => `[${lists(a, "'*'", ", ", (cell) => `frozenset({0, ${cell}})`)}]`,
  sympy: (a) => `Matrix([\n${lists(a, "0", ",\n")}])`,
  "pandas' table": (a) =>
    `   ${counting(a, 0, " ")}\n${lines(a, "0", (cells, n) => `${n} ${cells.join(" ")}`)}`,
  "pandas' table of floats": (a) =>
    `   ${counting(a, 0, " ")}\n${lines(a, "NaN", (cells, n) => `${n} ${cells.join(" ")}`, "\n", float)}`,
  "pandas' CSV": (a) => `,${counting(a, 0, ",")}\n${lines(a, "0", (cells, n) => `${n},${cells.join()}`)}`,
  "pandas' CSV with gaps": (a) =>
    `,${counting(a, 0, ",")}\n${lines(a, "", (cells, n) => `${n},${cells.join()}`, "\n", float)}`,
  "pandas' CSV without an index": (a) => `${counting(a, 0, ",")}\n${lines(a, "-1", (cells) => cells.join())}`,
  "empty cells": (a) => lines(a, "", (cells) => cells.join()),
  "empty cells with names": (a) =>
    `,${a[0].map((_, n) => `User ${n + 1}`).join()}\n${lines(a, "", (cells, n) => `p${n},${cells.join()}`)}`,
  "MATLAB over lines": (a) =>
    `% mine\npda = [ ...\n${lines(a, "NaN", (cells) => cells.join(", "), "; ...\n")}\n];`,
  "MATLAB transposed": (a) => `P = [${spaced(turned(a), "-1", "; ")}]';`,
  "MATLAB's cells": (a) => `P = {${lines(a, "'*'", (cells) => cells.join(", "), "; ")}};`,
  "MATLAB's cells of strings": (a) => `{${lines(a, '"*"', (cells) => cells.join(", "), "; ")}}`,
  "MATLAB's printed cells": (a) =>
    `>> P\n\nans =\n\n  6×4 cell array\n\n${lines(
      a,
      "{'*'}",
      (cells) => cells.join("   "),
      "\n",
      (cell) => `{[${cell}]}`,
    )}\n\n>> `,
  "MATLAB's blocks": (a) =>
    `P =\n\n  Columns 1 through 2\n\n${spaced(
      a.map((row) => row.slice(0, 2)),
      "0",
    )}\n\n  Column 3\n\n${spaced(
      a.map((row) => row.slice(2)),
      "0",
    )}`,
  Mathematica: (a) => `Out[7]= {${lines(a, "0", (cells) => `{${cells.join(", ")}}`, ",\n")}} // MatrixForm`,
  "Mathematica's transpose": (a) =>
    `p = Transpose[{${lines(turned(a), "Null", (cells) => `{${cells.join(", ")}}`, ", ")}}];`,
  Sage: (a) => `sage: P\n${lines(a, "-1", (cells) => `[ ${cells.join("  ")}]`)}`,
  "Sage's constructor": (a) => `P = matrix(ZZ, [${lists(a, "0")}])`,
  R: (a) =>
    `  ${a[0].map((_, n) => `[,${n + 1}]`).join(" ")}\n${lines(a, "NA", (cells, n) => `[${n + 1},] ${cells.join(" ")}`)}`,
  Julia: (a) => `6×4 Matrix{Int64}:\n${spaced(a, "0")}`,
  "Markdown's shortest rule": (a) =>
    `${a[0].map((_, n) => "ABCD"[n]).join("|")}\n${a[0].map(() => "-").join("|")}\n${lines(a, "\\*", (cells) => cells.join("|"))}`,
  "Markdown with dashes": (a) =>
    `|${a[0].map((_, n) => "ABCD"[n]).join("|")}|\n|${a[0].map(() => "-").join("|")}|\n${lines(
      a,
      "-",
      (cells) => `|${cells.join("|")}|`,
      "\n",
      (cell) => `**${cell}**`,
    )}`,
  "Markdown with numbers above": (a) =>
    `|${counting(a, 1, "|")}|\n|${a[0].map(() => ":-").join("|")}|\n${lines(a, "*", (cells) => `|${cells.join("|")}|`)}`,
  "tabulate with numbers above": (a) =>
    `${counting(a, 0, " ")}\n${a[0].map(() => "---").join(" ")}\n${spaced(a, "0")}`,
  "numbers above a rule": (a) =>
    tex`\begin{tabular}{${cs(a)}} ${counting(a, 1, "&")} \\ \hline ${latex(a, "$*$")} \end{tabular}`,
  "a frame of dashes": (a) =>
    ["--", "", "--"].map((rule) => (rule ? a[0].map(() => rule).join(" ") : spaced(a, "-1"))).join("\n"),
  "labels behind a bar": (a) => lines(a, "*", (cells, n) => `${cells.join(" ")} | {1,${n}}`),
  NiceMatrix: (a) =>
    tex`\begin{bNiceMatrix}[first-row] ${counting(a, 1, "&")} \\ ${latex(a, tex`\ast`)} \CodeAfter \line{1-1}{2-2} \end{bNiceMatrix}`,
  "NiceMatrix with a last column": (a) =>
    tex`\begin{pNiceMatrix}[first-row,last-col] ${counting(a, 1, "&")} \\ ${latex(a, "*", (n) => `& ${n + 1}`)} \end{pNiceMatrix}`,
  kbordermatrix: (a) =>
    tex`$P = \kbordermatrix{ ~ & ${counting(a, 1, "&")} \\ ${latex(a, "0", undefined, (n) => `${n} &`)} }$`,
  "blockarray with labels on the right": (a) =>
    tex`\begin{blockarray}{${cs(a)}c} ${counting(a, 1, "&")} \\ \begin{block}{(${cs(a)})c} ${latex(a, "*", (n) => `& ${n + 1}`)} \\ \end{block} \end{blockarray}`,
  "numbers behind a rule on the left": (a) =>
    tex`\begin{array}{c|${cs(a)}} ${latex(a, "*", undefined, (n) => `${n + 1} &`)} \end{array}`,
  "numbers behind a rule on the right": (a) =>
    tex`\begin{array}{${cs(a)}|c} ${latex(a, tex`\cdot`, (n) => `& ${n + 1}`)} \end{array}`,
  "a transposed array": (a) =>
    tex`\left[\begin{array}{cccccc} ${latex(turned(a), "*")} \end{array}\right]^{\mathsf{T}}`,
};

describe.each(Object.entries(FORMS))("%s", (_, write) => {
  test("reads as the array that was printed", () => {
    for (const rows of [THREE, FOUR]) {
      expect(readPda(write(rows), "a").toRows()).toEqual(rows);
      expect(
        readArray(write(rows), "a").warnings?.filter((text) => !text.includes("taken for the star")) ?? [],
      ).toEqual([]);
    }
  });

  test("is not made valid when one cell is wrong", () => {
    for (const rows of [THREE, FOUR]) {
      const places = rows.flatMap((row, i) => row.map((_, j) => [i, j]));
      for (const [i, j] of places) {
        for (const cell of ["*", 1, 2, 3, 4, 5]) {
          const wrong = rows.with(i, rows[i].with(j, cell));
          if (findFaults(wrong).length > 0)
            expect(() => readPda(write(wrong), "a"), write(wrong)).toThrow(SplfrError);
        }
      }
    }
  });
});

test.each([
  tex`\begin{array}{|c|c|c|} *&0&1 \\ 0&*&2 \\ 1&2&3 \end{array}`,
  tex`\begin{array}{cc|c} *&0&1 \\ 0&*&2 \\ 1&2&3 \end{array}`,
  "* 1 a\n1 * b",
])("the last user of %j, who lacks a star, is not taken for labels", (text) => {
  expect(() => readPda(text, "a")).toThrow(/column 3 has 0 stars/);
});

test.each([
  "[0 1|2]\n[1 0|3]\n[---+-]\n[2 3|0]",
  "[\n*;1;2\n1;*;3\n2;3;*\n]",
  "P = (\n*|1|2\n-----\n1|*|3\n2|3|*\n)",
  "U1,U2,U3\n0,1,2\n1,0,3\n2,3,0",
  "[[0,1,2], #one\n[1,0,3],[2,3,0]]",
])("%j is read", (text) => expect(readPda(text, "a").toRows()).toEqual(THREE));

describe("the star", () => {
  test("is not guessed where two cells would do, or where none is needed", () => {
    const { star, warnings } = readArray("0 5\n5 0", "a");
    expect([star, warnings]).toEqual([
      undefined,
      [expect.stringMatching(/with 0 or 5 for the star.*--star/)],
    ]);
    expect(readPda("0 1\n1 0", "a", { star: "1" }).toRows()).toEqual(rowsOf("1* *1"));
    expect(() => readPda("0 1 2\n1 0 3\n2 nan 0", "a")).toThrow(SplfrError);
    expect(readPda("0 1\n2 3", "a")).toMatchObject({ Z: 0, S: 4 });
    expect(() => readPda("* 0 1\n0 * 0", "a")).toThrow(/not a PDA/);
  });

  test.each([
    ["-1", "-1.0 1\n1 -1e0"],
    ["nan", "NaN 1\n1 NaN"],
    ["null", "[[null, 1], [1, null]]"],
    ["", ",7\n7,"],
  ])("can be named as %j", (star, text) => {
    expect(readPda(text, "a", { star }).toRows()).toEqual(rowsOf("*1 1*"));
  });

  test.each(["0 1\n1 2", "-1 0\n0 2", ",1,,2\n1,,,", "U1,U2,U3\n0,1,2\n1,4,3\n2,3,0", "[[2,1],[1,nan]]"])(
    "is not guessed in %j, a small array with one wrong cell",
    (text) => {
      expect(() => readPda(text, "a")).toThrow(SplfrError);
    },
  );

  test.each([
    ["0,-1,1,2\n1,1,-1,3\n2,2,3,-1", "left"],
    ["0,1,2\n0,1,2\n1,0,3\n2,3,0", "top"],
  ])("is found in %j once the advised comment is added", (text, edge) => {
    expect(() => readPda(text, "a")).toThrow(`"# headings: ${edge}"`);
    expect(readPda(`# headings: ${edge}\n${text}`, "a").toRows()).toEqual(THREE);
  });

  test.each(["0", "-1", "nan", "9"])(
    "is taken to be %s beside wrong cells, for the faults of those",
    (star) => {
      const cell = fc.tuple(fc.nat(5), fc.nat(3), fc.constantFrom("*", 1, 2, 3, 4));
      const cells = fc.array(cell, { minLength: 1, maxLength: star === "9" ? 1 : 3 });
      // Beside -1, symbols start from 0, which also looks like a star.
      const symbol = (cell) => (cell === "*" ? cell : cell - Number(star === "-1"));
      fc.assert(
        fc.property(cells, (wrong) => {
          const rows = wrong
            .reduce((rows, [i, j, cell]) => rows.with(i, rows[i].with(j, cell)), FOUR)
            .map((row) => row.map(symbol));
          const array = readArray(`# headings: none\narray([${lists(rows, star)}])`, "a");
          expect(array).toMatchObject({ rows, star });
          expect(array.warnings[0]).toMatch(/taken for the star/);
        }),
      );
    },
  );

  test("leaves the faults of the one wrong cell, in CSV with gaps too", () => {
    const wrong = FOUR.with(1, ["*", 1, "*", 2]);
    for (const text of [`[${lists(wrong, "0")}]`, lines(wrong, "", (cells) => cells.join())]) {
      const faults = faultsOf(readArray(text, "a"));
      expect(faults).not.toEqual([]);
      for (const { cells } of faults) expect(cells).toContainEqual({ row: 1, user: 3 });
      expect(() => readPda(text, "a")).toThrow(/not a PDA: symbol 2 .* taken for the star/);
    }
  });

  test.each([
    ["0 1 2\n1 0 3\n2 -1 0", /row 3, column 2: "-1" may be a missing value/],
    ["[[0, 1, 2], [1, 0, nan], [2, 3, 0]]", /row 2, column 3: "nan" may be a missing value/],
    ["0,0,1,2\n0,,0,3\n0,2,3,0\n1,0,0,4\n2,0,4,0\n3,4,0,0", /line 2, column 2: the cell is empty/],
  ])("is no cause of the refusal of %j, which names the wrong cell", (text, message) => {
    expect(() => readArray(text, "a")).toThrow(message);
  });

  test("is not seen in a symbol that is only as faulty as the others", () => {
    expect(readArray("[[5, 6, 7], [6, 7, 5], [7, 5, 6]]", "a").star).toBeUndefined();
  });

  test("must occur if it is named, and may be a placement's", () => {
    expect(() => readArray("0 1\n1 0", "a", { star: "9" })).toThrow(/no cell of a is "9"/);
    expect(readPlacement("[[1, 0], [0, 1]]", "a", { star: "1" })).toEqual([
      [true, false],
      [false, true],
    ]);
  });

  test.each(["text", "csv", "json", "latex"])("can be written as a number in %s", (format) => {
    const write = (star) => [...writeArray(Pda.from(FOUR), format, {}, { star })].join("");
    for (const star of ["0", "-1", "nan"]) {
      expect(write(star)).not.toMatch(/\\ast|\*[^{]/);
      expect(readPda(write(star), "a").toRows()).toEqual(FOUR);
    }
    expect(() => write("3")).toThrow(/symbols 1 to 4/);
  });
});

describe("what may be a misreading", () => {
  const warningsOf = (text, options) => readArray(text, "a", options).warnings ?? [];

  test.each([
    ["P = [* 1; 1 *]\nQ = [* 2; 2 *]", /line 2: a second array.*Only the first/],
    ["P = [* 1; 1 *]; Q = [* 2; 2 *];", /line 1: a second array/],
    ["P = [* 1; 1 *]\nP(1, 2) = 7", /after its array/],
    ["[* 1]\n[1 *]\n2 3]", /after its array/],
    ["[* 1]\n[1 *]\n\n[* 2]\n[2 *]", /line 4: a second array/],
    ["# one\n* 1\n1 *\n# two\n* 1\n1 *", /line 5: a second array/],
    ["*,1,,*,2\n1,*,,2,*", /after the empty column 3/],
    ["* 1\n1 *\n* 2\n2 *".replaceAll("\n", "\n\n"), undefined],
    ["* * 1 2\n* 1 * 3\n* 2 3 *\n\n1 * * 4\n2 * 4 *\n3 4 * *", undefined],
    ["* 1 2\n1 * 3", /only its transpose is a PDA/],
    [tex`P^\top = \begin{matrix} * & 1 \\ 1 & * \end{matrix}`, /names its array as a transpose/],
    [tex`\begin{matrix} * & 1 \\ 1 & * \end{matrix}^{\dagger}`, /superscript .* passed over/],
    ["P = [[0, 1], [2, 0]]\nP = P.T", /"P = P.T" after its array/],
    [",1,2\n1,,3\n2,3,\n,,", /line 4: this empty row was skipped/],
  ])("%j", (text, warning) => {
    const others = warningsOf(text).filter((said) => !said.includes("taken for the star"));
    expect(others).toEqual(warning ? [expect.stringMatching(warning)] : []);
  });

  test.each([tex`^{\text{T}}`, tex`^{\!\top}`, tex`_{2 \times 3}^{T}`, tex`^{\prime}`, "'", "^t"])(
    "is no doubt about %s",
    (mark) => {
      expect(readArray(tex`\begin{pmatrix} * & 1 & 2 \\ 1 & * & 3 \end{pmatrix}${mark}`, "a").rows).toEqual(
        rowsOf("*1 1* 23"),
      );
    },
  );

  test("is mended by turning the file, whose faults then say so", () => {
    const array = readArray(",W1,W2,W3\nUser 1,*,1,2\nUser 2,1,*,3", "a", { transposed: true });
    expect(array).toMatchObject({ rows: rowsOf("*1 1* 23"), columnHeadings: ["User 1", "User 2"] });
    expect(array.warnings).toBeUndefined();
    expect(faultsOf(readArray("[* 1; 2 1]'", "a"))[0].message).toMatch(/rows are the file's columns/);
  });
});

describe("refusals", () => {
  test.each([
    [Buffer.from("PK\x03\x04\x14\0\x06\0", "latin1"), /a workbook.* as CSV/],
    [Buffer.from("\xd0\xcf\x11\xe0\xa1\xb1", "latin1"), /a workbook.* as CSV/],
    [Buffer.from("\x93NUMPY\x01\0", "latin1"), /savetxt/],
    ["[[0 1 ... 2]\n [1 0 ... 3]]", /left out/],
    ["[[0 1 2]\n ...\n [1 0 3]]", /left out/],
    ["P <- rbind(c(0,1,2),c(1,0,3),c(2,3,0))", /print the array/],
    ["repmat([0 1 2; 1 0 3; 2 3 0], 2)", /"repmat" may change the array/],
    ["[array([0, 1][::-1]), array([1, 0])]", /line 1: the call around this row.*print the array/],
    ["[array([0, 1]), array([1, 0", /not closed/],
    ['[["*",1,2],[1,,"*",3],[2,3,"*"]]', /this row has 4 cells/],
    ["matrix(ZZ, 2, 2, [0, 1, 1, 0])", /print the array/],
    ["  0 1 ... 9\n0 * 1 ... 2\n1 1 * ... 3\n\n[2 rows x 10 columns]", /left out/],
    ["P = [[0, 1],\n[1, 0]", /line 1: the bracket .* not closed/],
    ["P = [[0, 1],\n[1, 0]] + 1", /line 2: "\+ 1" follows the array/],
    ["* 1\n1 *\n\n* 1 2\n1 * 3\n2 3 *", /a second array starts on line 4/],
  ])("%j", (input, message) => expect(() => readArray(input, "a")).toThrow(message));

  test.each([
    tex`1 & 2 & 3 \\ * & 1 & 2 \\ 1 & * & 3 \\ 2 & 3 & *`,
    '[[1, 2, 3], ["*", 1, 2], [1, "*", 3], [2, 3, "*"]]',
    "P = [1 2 3; * 1 2; 1 * 3; 2 3 *]",
  ])("advise a comment that mends %j", (text) => {
    const [, comment] = /comment "(.*?)"/.exec(messageOf(() => readArray(text, "a")));
    expect(readPda(`${comment}\n${text}`, "a").toRows()).toEqual(THREE);
  });

  test("are named errors for any text", () => {
    const pieces = [
      ...`*01 ,;\n'"{}()[]`,
      "P = ",
      "f(",
      ".T",
      "...",
      "nan",
      "\\bordermatrix{",
      "&",
      "\\cr",
      "Columns 1 through 2",
    ];
    fc.assert(
      fc.property(fc.array(fc.constantFrom(...pieces), { maxLength: 30, size: "max" }), (parts) => {
        for (const read of [readPda, readPlacement]) messageOf(() => read(parts.join(""), "a"));
      }),
      { numRuns: 5000 },
    );
  });
});

function messageOf(read) {
  try {
    read();
  } catch (error) {
    expect(error).toBeInstanceOf(SplfrError);
    return error.message;
  }
}
