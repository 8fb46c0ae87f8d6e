import { GF, SplfrError } from "@splfr/core";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { formatDemand, parseDemand, readDemands } from "../src/demands/index.js";

const field = GF(251);
const names = ["a.bin", "b.bin", "é.bin"];
const read = (input, source = "d", users = 3) => readDemands(input, { source, names, field, users });

describe("a demands file", () => {
  const files = {
    text: "é.bin\n3*a.bin + b.bin\n-\n",
    "commented text": "# Monday\n\n e\u0301.bin # one\n0x3 * a.bin+b.bin\n- # away",
    JSON: '["é.bin", {"a.bin": 3, "b.bin": 1}, null]',
    "commented JSON": '// Monday\n[[0, 0, 1], /* two */ "3*a.bin + b.bin", "-",]',
    CSV: "a.bin,b.bin,é.bin\n0,0,1\n3,1,0\n-\n",
    "a titled sheet": 'Demands, Monday;;;\n;;;\nUser;"é.bin";b.bin;a.bin\n1;1;;\n;;;\n2;;1,0;"3"\n3;;;\n',
    "tabs and labels": "who\ta.bin\tb.bin\té.bin\nleft\t0\t0\t1\nmiddle\t3\t1\t0\nright\t-\t-\t-\n",
    "a sheet with notes":
      "user,a.bin,b.bin,é.bin,Notes\n# Monday\n1,0,0,1E+00,new\n2,3.0E+00,1,0,\n3,,,,away",
    "an unnamed index": ",a.bin,b.bin,é.bin\n0,0,0,1\n1,3.0,1,0\n2,,,\n",
  };
  const saves = {
    "UTF-8": (text) => Buffer.from(text),
    "a mark and CRLF": (text) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`),
    "a string with CR": (text) => `\ufeff${text.replaceAll("\n", "\r")}`,
    "UTF-16LE": (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
    "UTF-16BE": (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
    "UTF-16 without a mark": (text) => Buffer.from(text, "utf16le"),
  };
  test.each(Object.entries(files))("reads as %s however it is saved", (_, text) => {
    for (const [how, save] of Object.entries(saves))
      expect(read(save(text)), how).toEqual([2, [3, 1, 0], null]);
  });

  test.each(
    [
      ["a.bin\n\nb.bim\n-", /^d, line 3: .*no file "b.bim".*nearest name is "b.bin"/],
      ["a.bin\n2*a.bin + 3*b.bim\n-", /line 2: .*no file "b.bim"/],
      ["a.bin\n251*a.bin\n-", /line 2: the coefficient "251" is outside GF\(251\).* 0 to 250/],
      ["1.5*a.bin\n-\n-", /line 1: the coefficient "1.5"/],
      ["a.bin +\n-\n-", /line 1: "a.bin \+" is not a demand/],
      ["a.bin\nb.bin", /line 2: found 2 demands for 3 users/],
      ["-\n-\n-\n-\n-", /line 4: found 5 demands for 3 users/],
      ["a.bin,b.bin\n1.2E+02,0\n1,0\n1,0", /line 2: the coefficient "1.2E\+02"/],
      ["a.bin,b.bin\n#DIV/0!,0\n1,0\n1,0", /line 2: the coefficient "#DIV/],
      ["user,a.bin\n1,1\n2,1\nTotal,2", /line 4: a row of totals/],
      ["", /^d: found 0 demands/],
      ["\u001b[2J\u009b\n-\n-", /"\\u001b\[2J\\u009b"/],
      ['[null,\n{"a.bin": -1}, null]', /line 2: the coefficient -1/],
      ["[null,\n[1, 2], null]", /line 2: the list has 2 coefficients for 3 files/],
      ["[0, 1, 2]", /line 1: 0 is not a demand/],
      ['[{"a.bin": 1, "a.bin": 2}]', /line 1, column 15: the key "a.bin" appears twice/],
      ['{"a.bin": 1}', /not a JSON list/],
      ["a.bim,b.bin\n1,0\n2,0\n3,0", /line 1: .*no file "a.bim"/],
      ["user1.bin,b.bin\n1,0\n2,0\n3,0", /line 1: .*no file "user1.bin"/],
      ["a.bin,a.bin\n1,0\n1,0\n1,0", /line 1: "a.bin" heads two columns/],
      ["a.bin,b.bin\n1,0\n1\n1,0", /line 3: the row ends after 1 cell/],
      ["a.bin,b.bin\n1,0\n1,0,5\n1,0", /line 3: "5" in column 3/],
      ["a.bin;b.bin\n1.000;0\n1;0\n1;0", /line 2: the coefficient "1.000"/],
      ['a.bin,b.bin\n"1,0', /line 2: the quotes/],
      ["user,a.bin\n2,1\n1,1\n3,1", /line 3: user 1 comes after user 2/],
      [Buffer.from("a.bin\r\né.bin\r\n-", "latin1"), /line 2: .*not valid UTF-8/],
      [Buffer.from([0xff, 0xfe, 0, 0, 0x61, 0, 0, 0]), /not UTF-8 or UTF-16 text/],
      [new Uint8Array(2 ** 28 + 1), /limit of 256 MiB/],
    ].map(([input, message]) => ({ message, input: () => input })),
  )("is refused with $message", ({ input, message }) => {
    expect(() => read(input())).toThrow(message);
  });

  test("gives demands or a refusal, whatever it holds", () => {
    const piece = fc.constantFrom(...names, ...'\n\n,;\t"[]{}:+-*# 01\\'.split(""), "null", "user");
    fc.assert(
      fc.property(
        fc.string({ unit: piece, maxLength: 14 }),
        fc.constantFrom("d", "d.csv", "d.json"),
        (text, source) => {
          let result;
          try {
            result = read(text, source, 1);
          } catch (error) {
            return error instanceof SplfrError;
          }
          return result.length === 1;
        },
      ),
      { numRuns: 3000 },
    );
  });
});

describe("a demand", () => {
  test.each([
    ["a.bin - b.bin", [1, 250, 0]],
    ["-a.bin-2*b.bin", [250, 249, 0]],
    ["a.bin + -0x10*b.bin", [1, 235, 0]],
    ["a.bin − b.bin", [1, 250, 0]],
    ["200*a.bin + 52*a.bin", 0],
    ["1*b.bin + 0*a.bin", 1],
    ["a.bin - a.bin", [0, 0, 0]],
  ])("%s is worked out in the field", (text, demand) => {
    expect(parseDemand(text, { names, field })).toEqual(demand);
  });

  const awkward = [
    "my file",
    "c++",
    "2*x",
    "a,b",
    "#1",
    "x # y",
    "-rf",
    "[1]",
    "数据",
    "e\u0301",
    "__proto__",
    "-",
  ];
  test.each(awkward)("can name %s alone and in a sum", (name) => {
    const context = { source: "d", names: ["z", ...awkward], field, users: 3 };
    const file = context.names.indexOf(name);
    const sum = (c) => context.names.map((_, at) => (at === file ? c : Number(at === 0)));
    const text = `${name.normalize("NFC")}\n${name} + z\nz - 3*${name}`;
    expect(readDemands(text, context)).toEqual([file, sum(1), sum(248)]);
    expect(readDemands(`[{"${name}": 1}, null, null]`, context)).toEqual([file, null, null]);
    expect(readDemands(`"${name}",z\n1,0\n1,1\n2,1`, context)).toEqual([file, sum(1), sum(2)]);
  });

  test("that reads in two ways is refused, unless it is a name or is quoted", () => {
    const context = { names: ["a", "b", "a + b"], field };
    expect(parseDemand("a + b", context)).toBe(2);
    expect(() => parseDemand("2*a + b", context)).toThrow(/ambiguous.*2\*"a \+ b".*2\*"a" \+ "b"/);
    expect(parseDemand('2*"a + b"', context)).toEqual([0, 0, 2]);
    expect(parseDemand('"a" + "b"', context)).toEqual([1, 1, 0]);
  });

  test("tells apart names that differ only in how accents are encoded", () => {
    const context = { names: ["éé", "e\u0301e\u0301"], field };
    expect(context.names.map((name) => parseDemand(name, context))).toEqual([0, 1]);
    expect(() => parseDemand("ée\u0301", context)).toThrow(/ambiguous/);
  });

  test("is written plainly where it can be", () => {
    const written = [1, [3, 1, 0], null].map((demand) => formatDemand(demand, names));
    expect(written).toEqual(["b.bin", "3*a.bin + b.bin", "-"]);
  });

  test("is read back as written, whatever the names", () => {
    const unit = fc.constantFrom("a", "b", "2", "*", "2*", "+", " + ", "-", " ", '"', "#", "\n", "\\");
    const library = fc.uniqueArray(fc.string({ unit, minLength: 1, maxLength: 3 }), {
      minLength: 5,
      maxLength: 5,
    });
    const vector = fc
      .array(fc.nat(2), { minLength: 5, maxLength: 5 })
      .filter((c) => c.reduce((a, b) => a + b) !== 1);
    fc.assert(
      fc.property(library, fc.oneof(fc.constant(null), fc.nat(4), vector), (names, demand) => {
        const text = formatDemand(demand, names);
        expect(parseDemand(text, { names, field })).toEqual(demand);
        expect(readDemands(text, { source: "d", names, field, users: 1 })).toEqual([demand]);
      }),
      { numRuns: 3000 },
    );
  });
});

test("a long file with Windows line ends counts each line once, wherever its ends fall", () => {
  for (const indent of ["", " ", "  "]) {
    const text = `${indent}${"#\r\n".repeat(50_000)}c.bin`;
    expect(() => read(text, "d", 1)).toThrow(/^d, line 50001:/);
  }
});
