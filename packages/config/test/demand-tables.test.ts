import { readDemands } from "@splfr/config/demands";
import { GF } from "@splfr/core";
import { describe, expect, test } from "vitest";

const read = (text, users = 3, names = ["a.bin", "b.bin"]) =>
  readDemands(text, { source: "d", names, field: GF(256), users });

describe("a table with one demand in each row", () => {
  test.each([
    "user,file\n1,b.bin\n2,3*a.bin + b.bin\n3,-\n",
    '\ufeffMonday;;\r\n;;\r\nUser;"File name";Notes\r\n1;b.bin;new\r\n2;"3*a.bin + b.bin";\r\n3;;away\r\n',
    "demand\tclient\nb.bin\tleft\n3*a.bin+b.bin\tmiddle\n\tright\n",
    "who,file\nleft,b.bin\nmiddle,3*a.bin + b.bin\nright,-\n",
    ",user,file\n0,1,b.bin\n1,2,3*a.bin + b.bin\n2,3,\n",
    "file\nb.bin\n3*a.bin + b.bin\n-\n",
    "1,b.bin\n2,3*a.bin + b.bin\n3,-\n",
    "Nutzer;Datei\n1;b.bin\n2;3*a.bin + b.bin\n3;-\n",
  ])("is read from %j", (text) => {
    expect(read(text)).toEqual([1, [3, 1], null]);
  });

  test("may name files that are called by numbers", () => {
    expect(read("user,file\n1,2\n2,1\n", 2, ["1", "2"])).toEqual([1, 0]);
  });

  test.each([
    ["user,file\n2,a.bin\n1,b.bin\n3,-", /line 3: user 1 comes after user 2/],
    ["user,file\n1,a.bin\n1,b.bin\n2,-", /line 3: user 1 has two rows/],
    ["user,file,coefficient\n1,a.bin,3\n2,-\n3,-", /line 2: "3" in column 3/],
    ["user,file\n1,a.bin,b.bin\n2,-\n3,-", /line 2: "b.bin" in column 3/],
    ["user,file\n1,a.bim\n2,-\n3,-", /line 2: .*no file "a.bim"/],
  ])("is refused for %j", (text, message) => {
    expect(() => read(text)).toThrow(message);
  });
});

test.each([
  ["lines", "a.bin\n".repeat(10_000), /line 3: found more than/],
  ["rows of coefficients", `a.bin,b.bin\n${"1,0\n".repeat(10_000)}"`, /line 4: found more than/],
  ["rows of demands", `user,file\n${"x,a.bin\n".repeat(10_000)}"`, /line 4: found more than/],
  ["JSON items", `[${'"a.bin",\n'.repeat(10_000)} not JSON`, /line 3: found more than/],
])("too many %s are refused at the first one too many, and the rest is not parsed", (_, text, message) => {
  expect(() => read(text, 2)).toThrow(message);
});
