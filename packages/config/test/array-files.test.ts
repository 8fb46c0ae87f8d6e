import { readdirSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { readArray, readPda } from "@splfr/config/arrays";
import { expect, test } from "vitest";

const FIXTURES = fileURLToPath(new URL("../../../test/fixtures/arrays/", import.meta.url));
const PLAIN = "* 1 2\n1 * 3\n2 3 *\n";

test.each(readdirSync(`${FIXTURES}valid`))("%s is MAN's array for three users", (name) => {
  const rows = readPda(readFileSync(`${FIXTURES}valid/${name}`), name).toRows();
  expect(rows.map((row) => `${row.join(" ")}\n`).join("")).toBe(PLAIN);
});

const read = (name) => readArray(readFileSync(FIXTURES + name), name);

test.each(readdirSync(`${FIXTURES}four-users`))("%s is MAN's array for four users", (name) => {
  const rows = readPda(readFileSync(`${FIXTURES}four-users/${name}`), name).toRows();
  expect(rows.map((row) => row.join("")).join(" ")).toBe("**12 *1*3 *23* 1**4 2*4* 34**");
  const { star, warnings = [] } = read(`four-users/${name}`);
  expect(warnings).toEqual(
    star === undefined ? [] : [expect.stringMatching(/has no \*, so .* was taken for the star/)],
  );
});

test.each([
  ["two-arrays.txt", /line 4: a second array/],
  ["users-as-rows.csv", /the rows are users.*\+transpose/],
])("%s gets a warning", (name, warning) => {
  expect(read(`misread/${name}`).warnings).toEqual([expect.stringMatching(warning)]);
});
