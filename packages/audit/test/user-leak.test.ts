import { createScheme, GF } from "@splfr/core";
import { man } from "@splfr/pda-man";
import { secretive } from "@splfr/scheme-secretive";
import { expect, test } from "vitest";
import { audit } from "../src/index.js";

const manOf = (users, t) => man.build({ users, t });

test("under the paper's scheme, a user learns its Z packets of each file that it does not ask for", () => {
  const report = audit(createScheme({ pda: manOf(4, 2), files: 5, variant: "s-fr" }), { samples: 3 });
  expect(report).toMatchObject({ userLeakBits: 3 * 4 * 8, broken: [] });
});

test.each(["enumeration", "rank"])("by %s, a zero demand leaves one more file to learn of", (method) => {
  // One cached bit of two files, less that of the demand, which is not zero three times in four.
  const { userLeak } = audit(createScheme({ pda: manOf(2, 1), files: 2, field: GF(2) }), { method });
  expect(userLeak).toMatchObject({ bits: 1.25, exhaustive: true, upperBound: false, users: [0] });
});

test.each(["enumeration", "rank"])(
  "by %s, the witness's libraries agree on the demand, and differ in the cache",
  (method) => {
    const scheme = createScheme({ pda: manOf(2, 1), files: 2, field: GF(2), variant: "s-fr" });
    const { users, witness } = audit(scheme, { method }).userLeak;
    const [a, b] = witness.libraries;
    const demand = witness.demands[0][users[0]];
    expect(a[demand]).toEqual(b[demand]);
    const contentOf = (library) =>
      scheme.place(library.map((file) => Uint8Array.from(file))).caches[users[0]].content;
    expect(contentOf(a)).not.toEqual(contentOf(b));
  },
);

test("without security keys, the signals give a user the other's packet too", () => {
  // With empty caches, each demand is sent as it is. The other user wants the other file half of the time.
  const scheme = createScheme({ pda: manOf(2, 0), files: 2, field: GF(2), variant: "fr" });
  for (const method of ["enumeration", "rank"]) expect(audit(scheme, { method }).userLeakBits).toBe(0.5);
});

test("a promise to colluders that is not kept is broken", () => {
  const scheme = { ...createScheme({ pda: manOf(3, 1), files: 3 }), colluders: 1 };
  expect(audit(scheme, { samples: 2 }).broken).toEqual(["secrecy"]);
});

test("a random filler breaks the promise, although all who ask learn nothing", () => {
  // Without its promise, the same rule gets the fillers of the paper's scheme.
  const rule = { ...secretive.rule({}), colluders: undefined };
  const report = audit(
    { ...createScheme({ pda: manOf(3, 1), files: 3, rule }), colluders: 1 },
    { samples: 2 },
  );
  expect(report).toMatchObject({ userLeakBits: 0, broken: ["secrecy"] });
  expect(report.trials.at(-1)).toEqual({ name: "files-to-absent-user", guarantee: "secrecy", bits: 1 });
});

test.each([0, 4, 1.5])("%s of three users cannot collude", (colluders) => {
  expect(() => audit(createScheme({ pda: manOf(3, 1), files: 2 }), { colluders })).toThrow("from 1 to 3");
});
