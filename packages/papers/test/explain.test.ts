import { readArray } from "@splfr/config/arrays";
import { createScheme, GF, Pda, VARIANTS } from "@splfr/core";
import { man } from "@splfr/pda-man";
import { secretive } from "@splfr/scheme-secretive";
import { describe, expect, test } from "vitest";
import { explain } from "../src/index.js";

const TOY = man.build({ users: 3, t: 1 });
const equations = (text) =>
  text
    .replace(/\n {6,}/g, " ")
    .split("\n")
    .filter((line) => /^ {4}\S.* = /.test(line))
    .map((line) => line.trim());
const worked = (options, more) => equations(explain(createScheme({ pda: TOY, files: 4, ...options }), more));

test("gives the caches, signals and decoding of the paper's toy example", () => {
  expect(worked({ field: GF(2), variant: "sp-fr" })).toEqual([
    "Z_1 = {W_{[4],1}, V_1 + T_{2,1}, V_2 + T_{3,1}}",
    "Z_2 = {W_{[4],2}, V_1 + T_{1,2}, V_3 + T_{3,2}}",
    "Z_3 = {W_{[4],3}, V_2 + T_{1,3}, V_3 + T_{2,3}}",
    "Y_1 = V_1 + (W_{2,1} + T_{1,2}) + (W_{1,2} + T_{2,1})",
    "Y_2 = V_2 + (W_{3,1} + T_{1,3}) + (W_{1,3} + T_{3,1})",
    "Y_3 = V_3 + (W_{3,2} + T_{2,3}) + (W_{2,3} + T_{3,2})",
    "W_{1,2} = Y_1 + (V_1 + T_{2,1}) + (W_{2,1} + T_{1,2})",
    "W_{1,3} = Y_2 + (V_2 + T_{3,1}) + (W_{3,1} + T_{1,3})",
  ]);
});

describe.each([GF(2), GF(3), GF(9), GF(256), GF(65537)])("over %s", (field) => {
  test.each(VARIANTS)("%s has the keys that it names, and subtracts to decode", (variant) => {
    const [secure, hidden] = [variant.startsWith("s"), /^s?p/.test(variant)];
    const minus = field.neg(1) === 1 ? " + " : " − ";
    const term = (file, row, user) =>
      hidden ? `(W_{${file},${row}} + T_{${row},${user}})` : `W_{${file},${row}}`;
    const key = secure && hidden ? ["(V_1 + T_{2,1})"] : secure ? ["V_1"] : hidden ? ["T_{2,1}"] : [];
    for (const blind of [false, true]) {
      const lines = worked({ field, variant, blind });
      expect(lines).toContain(`Y_1 = ${secure ? "V_1 + " : ""}${term(2, 1, 2)} + ${term(1, 2, 1)}`);
      expect(lines).toContain(`W_{1,2} = ${["Y_1", ...key, term(2, 1, 2)].join(minus)}`);
    }
  });
});

test("takes sums as demands, and any user", () => {
  const lines = worked({ files: 2, field: GF(7), variant: "lfr" }, { demands: [[1, 3], 1, [6, 0]], user: 2 });
  expect(lines).toContain("Y_2 = −W_{1,1} + (W_{1,3} + 3·W_{2,3})");
  expect(lines).toContain("−W_{1,1} = Y_2 − (W_{1,3} + 3·W_{2,3})");
});

test("keeps an array's own labels", () => {
  const labels = readArray(",Ann,Bob,User 3\n{1},*,c,b\n{2},c,*,a\n{3},b,a,*", "a");
  const lines = worked({ pda: Pda.from(labels.rows) }, { labels });
  expect(lines).toContain("Z_{Bob} = {W_{[4],{2}}, V_c + T_{{1},Bob}, V_a + T_{{3},Bob}}");
  expect(lines).toContain("Y_b = V_b + (W_{3,{1}} + T_{{1},3}) + (W_{1,{3}} + T_{{3},Ann})");
});

test("follows the scheme that runs: pruned, or on shares", () => {
  // All want one file, so user 1 leads, and the signal of users 2 and 3 is the sum of the other two.
  const pruned = worked({ files: 2, variant: "fr", prune: true }, { demands: [0, 0, 0], user: 1 });
  expect(pruned.filter((line) => line.startsWith("Y"))).toEqual([
    "Y_1 = W_{1,1} + W_{1,2}",
    "Y_2 = W_{1,1} + W_{1,3}",
  ]);
  expect(pruned).toContain("W_{1,3} = Y_1 + Y_2 + W_{1,2}");

  const caches = worked({ files: 2, variant: "s-fr", rule: secretive.rule({}) }).filter((line) =>
    line.startsWith("Z"),
  );
  for (const cache of caches) expect(cache).toMatch(/E_\{1,1\}.*E_\{2,1\}/);
});

test("shows one draw where the sums are not linear in the secrets", () => {
  const scheme = createScheme({
    pda: man.build({ users: 4, t: 1 }),
    files: 2,
    variant: "p-fr",
    virtualUsers: true,
  });
  const text = explain(scheme);
  // User 1 has the cache of the column that its shift names.
  const shift = Number(/p_1 = \((\d)\)/.exec(text)[1]);
  expect(text).toContain(`Z_1 = {W_{[2],${shift + 1}}}`);
  expect(explain(scheme)).toBe(text);
});

test.each([
  [{}, { user: 3 }, /no user 4/],
  [{}, { demands: [0] }, /3 users, but 1 demand/],
  [{ files: 5000 }, {}, /too many to print/],
  [{ pda: man.build({ users: 12, t: 4 }) }, {}, /too large to print/],
  [{ block: 64 }, {}, /in blocks/],
])("refuses what it cannot print (%#)", (options, more, message) => {
  expect(() => worked(options, more)).toThrow(message);
});
