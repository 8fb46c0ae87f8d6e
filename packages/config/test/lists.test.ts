import { formatDemand, parseDemand, parseFileList, readDemands } from "@splfr/config/demands";
import { GF } from "@splfr/core";
import { expect, test } from "vitest";

const names = ["a.bin", "café/one", "café/two", "files", "fonts/bold/x", "fonts/y", "fonts2"];
const context = { names, field: GF(256), lists: true };
const read = (text, source = "demands.json") => readDemands(text, { ...context, source, users: 2 });

test.each([
  ["fonts", [4, 5]],
  ["fonts/", [4, 5]],
  [" ./fonts/bold ", [4]],
  ["café".normalize("NFD"), [1, 2]],
  [".", [0, 1, 2, 3, 4, 5, 6]],
])("the folder %j is the list of the files under it", (text, files) => {
  expect(parseDemand(text, context)).toEqual({ files });
  expect(parseFileList([text], context)).toEqual({ files });
});

test("a list has each file once, in the library's order", () => {
  expect(parseFileList(["fonts2", "fonts/y", "./a.bin", "fonts"], context)).toEqual({ files: [0, 4, 5, 6] });
});

test.each([
  ["JSON", '[{"files": ["fonts/"]}, "a.bin"]', "demands.json"],
  ["lines", "fonts/ # the designers\r\na.bin\r\n", "demands.txt"],
  ["a roster", "user,file\n1,fonts\n2,a.bin\n", "demands.csv"],
])("a folder can be asked for in %s", (_, text, source) => {
  expect(read(text, source)).toEqual([{ files: [4, 5] }, 0]);
});

test('a file that is called "files" can still have a coefficient', () => {
  expect(read('[{"files": 2}, {"files": ["files"]}]')).toEqual([[0, 0, 0, 2, 0, 0, 0], { files: [3] }]);
});

test.each([
  ['[null,\n{"files": ["a.bin", 3]}]', /line 2: "3" is not a name/],
  ['[{"files": [""]}, null]', /the library has no file ""/],
  ['[{"files": ["/"]}, null]', /no files under "\/"/],
  ['[{"files": ["fonts/../a.bin"]}, null]', /the library has no file/],
])("%s is refused", (text, message) => {
  expect(() => read(text)).toThrow(message);
});

test("a list is summed up in a few words", () => {
  expect([[0], [0, 3], [0, 1, 2, 3]].map((files) => formatDemand({ files }, names))).toEqual([
    "a.bin",
    "a.bin and files",
    "a.bin and 3 other files",
  ]);
});
