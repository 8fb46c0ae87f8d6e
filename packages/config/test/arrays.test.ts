import { findFaults, Pda, SplfrError } from "@splfr/core";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { drawArray, faultsOf, readArray, readPda, readPlacement, writeArray } from "../src/arrays/index.js";

const MAN = [
  ["*", 1, 2],
  [1, "*", 3],
  [2, 3, "*"],
];
const PLAIN = "* 1 2\n1 * 3\n2 3 *\n";
const CSV = PLAIN.replaceAll(" ", ",");
const NUMBERED = "1 * 1 2\n2 1 * 3\n3 2 3 *\n";
const tex = String.raw;
const written = (pda, format) => [...writeArray(pda, format)].join("");

describe("reading", () => {
  test.each([
    ["UTF-16 with CR", Buffer.from(`\ufeff${PLAIN.replaceAll("\n", "\r")}`, "utf16le")],
    ["every star", "★ 1 2\n1 \\star 3\n2 3 ＊"],
    ["gaps", "* 10 20\n10 * 35\n20 35 *"],
    ["letters", "* a b\na * c\nb c *"],
    ["words", "My array\n* red green\nred * blue\ngreen blue *"],
    ["sets with spaces", "* {1, 2} {1,3}\n{1,2} * {2, 3}\n{1, 3} {2,3} *"],
    ["sets between commas", "*,{1,2},{1,3}\n{1,2},*,{2,3}\n{1,3},{2,3},*"],
    ["pairs between spaces", "* 1,2 1,3\n1,2 * 2,3\n1,3 2,3 *"],
    ["tabs that line up", "*\t\t1 2\n1\t*\t3\n2 3\t\t*"],
    ["comments", "% mine\n* 1 2 # first\n// next\n1 * 3\n2 3 *"],
    ["a title as long as a row", `My fine array\n${PLAIN}`],
    ["a title and a caption", `Table 1: a (3,3,1,3) PDA\n${PLAIN}Source: our own work, 2024`],
    ["headings with spaces", "User 1 User 2 User 3\nPacket 1 * 1 2\nPacket 2 1 * 3\nPacket 3 2 3 *"],
    ["letters above", `A,B,C\n${CSV}`],
    ["names on the left", "W1 * 1 2\nW2 1 * 3\nW3 2 3 *"],
    ["numbers under an empty corner", `,1,2,3\n${NUMBERED.replaceAll(" ", ",")}`],
    ["numbers with no corner", `1 2 3\n${NUMBERED}`],
    ["numbers beside a named corner", `F/K 1 2 3\n${NUMBERED}`],
    ["numbers above sets", "1 2 3\n* {1,2} {1,3}\n{1,2} * {2,3}\n{1,3} {2,3} *"],
    ["declared numbers", `# headings: top\n1 2 3\n${PLAIN}`],
    ["Markdown", "| | u1 | u2 | u3 |\n|-|---|---|---|\n|a|*|1|2|\n|b|1|*|3|\n|c|2|3|*|"],
    ["a PDF's brackets", "⎛ ∗ 1 2 ⎞\nP = ⎜ 1 ∗ 3 ⎟\n⎝ 2 3 ∗ ⎠"],
    ["JSON with comments", '// mine\n{"rows": [["∗", "1", 2], [1, "*", 3], [2, 3, "*"],]}'],
    ["fenced JSON", `\`\`\`json\n${JSON.stringify(MAN)}\n\`\`\``],
    ["numbers after a word", `user 1 2 3\n${NUMBERED}`],
    ["notes, and a heading left out", ",A,B,C,Notes\np,*,1,2,ok\n,1,*,3,\nr,2,3,*,ok\n,,,,ok"],
    ["bare LaTeX rows", tex`* & 1 & 2 \\ 1 & * & 3 \\ 2 & 3 & *`],
    [
      "a tabular",
      tex`\begin{table}\caption{A PDA}\begin{tabular}{c|*{3}{c}} \toprule
        & \multicolumn{3}{c}{Users} \\ & 1 & 2 & 3 \\ \hline % 4 & 5 \\
        1 & $\ast$ & \textcolor{red}{1} & 2 \\[2pt] 2 & \textbf{1} & $*$ & {\color{blue} 3} \\
        3 & 2 & 3 & $\star$ \\ \bottomrule \end{tabular}\end{table}`,
    ],
  ])("%s", (_, input) => expect(readPda(input, "a").toRows()).toEqual(MAN));

  test.each([
    ["", /^a, line 1: there is no array/],
    ["Only a title", /line 1: this is text/],
    ["* 1 2\n\n1 *\n2 3 *", /line 3: this row has 2 cells, but the one on line 1 has 3/],
    [`4 5\n${PLAIN}`, /line 1: this row has 2 cells/],
    [`${PLAIN}4 5`, /line 4: this row has 2 cells/],
    ['{"rows": [\n["*", 1],\n[1],\n[1, "*"]]}', /line 3: this row has 1 cell/],
    ["*,1,2\n1,*,\n2,3,*", /line 2, column 3: the cell is empty/],
    [`1 2 3\n${PLAIN}`, /first row .* "# headings: top"/],
    [`11 12 13\n${PLAIN}`, /first row .* may be headings/],
    [NUMBERED, /first column .* "# headings: left"/],
    [`0 1 2 3\n${NUMBERED}`, /"# headings: both"/],
    ["x y z\n* a b\na * c\nb c *", /may be headings/],
    [`${PLAIN}end of array`, /line 4: this is text/],
    [",u1,u2\np1,*,1\np2,1,*\nTotal,7,8", /line 4: a row of totals/],
    ["* 1\n01 *", /"01" and "1" may be one symbol or two/],
    ["* {1,2}\n{2,1} *", /may be one symbol or two/],
    ["* 1 …\n1 * …", /left out/],
    [`${PLAIN}#4 5 *`, /"#4" is neither/],
    ["* 1 -\n1 * 2", /"-" is neither a star nor a symbol/],
    ["* 1\n1 *]", /neither a star nor a label/],
    [tex`\begin{matrix} * & \red{1} \\ 1 & * \end{matrix}`, /red" is not known/],
    [tex`\begin{matrix} * \end{matrix} \begin{matrix} * \end{matrix}`, /a second array/],
  ])("refuses %j", (input, message) => expect(() => readArray(input, "a")).toThrow(message));

  test("a first row without stars is kept when its numbers lead into the rest, or when declared", () => {
    expect(readPda("1 2\n* 3\n3 *", "a")).toMatchObject({ F: 3, S: 3 });
    expect(readPda(`# headings: none\n11 12 13\n${PLAIN}`, "a")).toMatchObject({ F: 4, S: 6 });
  });

  test("faults name the author's labels, headings and lines", () => {
    const [{ message }] = faultsOf(
      readArray("Title;;\n;Ann;Bob\nfirst;*;x\nnext;y;x\nlast;z;*\nend;*;*", "a"),
    );
    expect(message).toMatch(/symbol x .*row 2 is "next" on line 4, column 2 is "Bob"/);
  });

  test("faults name a line only where that tells the rows apart", () => {
    const firstFault = (text) => faultsOf(readArray(text, "a"))[0].message;
    expect(firstFault('\n[["*", 1],\n[1, 2],\n[3, "*"]]')).toMatch(
      /Here row 1 is on line 2, row 2 is on line 3\.$/,
    );
    expect(firstFault('\n[["*", 1], [1, 2], [3, "*"]]')).toMatch(/must be a star, but it holds 2\.$/);
  });

  test("any text gives an array or a named error", () => {
    const pieces = [
      ...'*12a ,;\t\n"|{}()[]#&%',
      "\\\\",
      "\\begin{matrix}",
      "\\end",
      "User 1",
      "# headings: both\n",
    ];
    fc.assert(
      fc.property(fc.array(fc.constantFrom(...pieces), { maxLength: 30, size: "max" }), (parts) => {
        for (const read of [readPda, readPlacement]) {
          try {
            read(parts.join(""), "a");
          } catch (error) {
            expect(error).toBeInstanceOf(SplfrError);
          }
        }
      }),
      { numRuns: 3000 },
    );
  });
});

describe("placements", () => {
  test.each([
    "* . -\n0 * ?\n. . *",
    "*,,\n,*,\n,,*",
    "*\t\t\n\t*\t\n\t\t*",
    ",1,2,3\n1,*,,\n2,,*,\n3,,,*",
    PLAIN,
  ])("%j", (input) =>
    expect(readPlacement(input, "a")).toEqual(MAN.map((row) => row.map((cell) => cell === "*"))),
  );

  test("a row that nobody caches is kept, unless it may be a gap", () => {
    expect(readPlacement(". .\n* .\n. *", "a")).toHaveLength(3);
    expect(() => readPlacement("*,\n,\n,*", "a")).toThrow(/line 2: this empty row/);
  });
});

describe("writing", () => {
  /** Z stars anywhere in each column, and symbols shuffled. Symbols that are all distinct never clash. */
  const arrays = fc
    .tuple(fc.integer({ min: 1, max: 4 }), fc.integer({ min: 1, max: 4 }), fc.nat(4))
    .chain(([K, F, Z]) => {
      const upTo = (length) => [...Array(length).keys()];
      const some = (length, count) =>
        fc.shuffledSubarray(upTo(length), { minLength: count, maxLength: count });
      const stars = fc.array(some(F, Math.min(Z, F)), { minLength: K, maxLength: K });
      const order = fc.oneof(fc.constant(upTo(K * F)), some(K * F, K * F));
      return fc
        .tuple(stars, order)
        .map(([stars, order]) =>
          Pda.from(upTo(F).map((i) => upTo(K).map((k) => (stars[k].includes(i) ? "*" : order[i * K + k])))),
        );
    });

  test.each(["text", "json", "csv", "latex"])("%s reads back as the same array", (format) => {
    fc.assert(
      fc.property(fc.oneof(arrays, fc.constant(Pda.from(MAN))), (pda) => {
        expect(readPda(written(pda, format), "a")).toEqual(pda);
      }),
      { numRuns: 500 },
    );
  });

  test("even one long row comes in pieces", () => {
    const pda = Pda.from([Array.from({ length: 50_000 }, (_, n) => n)]);
    const pieces = [...writeArray(pda, "json")];
    expect(Math.max(...pieces.map(({ length }) => length))).toBeLessThan(70_000);
    expect(JSON.parse(pieces.join("")).rows).toEqual(pda.toRows());
  });

  test("a picture keeps labels as text, and frames faults", () => {
    const rows = [["<b>&\u001b", "<b>&\u001b"]];
    const svg = drawArray(rows, findFaults(rows));
    expect(svg).toContain(">&#60;b&#62;&#38;\ufffd<");
    expect(svg.match(/data-symbol="0"/g)).toHaveLength(2);
    expect(svg.match(/class="fault"/g)).toHaveLength(2);
    expect(() => drawArray([Array(2 ** 18 + 1).fill("*")])).toThrow(/limit of 262144 cells/);
  });
});
