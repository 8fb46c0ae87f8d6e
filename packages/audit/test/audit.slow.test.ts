import { readdirSync } from "node:fs";
import { audit } from "@splfr/audit";
import { createScheme, GF, portableKernel, promisesOf, VARIANTS } from "@splfr/core";
import { man } from "@splfr/pda-man";
import { createRegistry } from "@splfr/pda-registry";
import { describe, expect, test } from "vitest";
import leakage from "../../../test/fixtures/leakage.json";
import { figures, schemeOf } from "./small-schemes.js";

describe.each(leakage)("$variant on the smallest system", ({ variant, ...bits }) => {
  test("leaks what the independent program found, and the two methods agree", () => {
    const scheme = schemeOf(2, 1, { variant });
    const [counted, ranked] = ["enumeration", "rank"].map((method) => audit(scheme, { method }));
    expect(counted).toMatchObject({ ...bits, method: "enumeration", correct: true, broken: [] });
    expect(ranked).toMatchObject({
      method: "rank",
      correct: true,
      content: { exhaustive: true },
      coalition: { exhaustive: true },
    });
    expect(figures(ranked)).toEqual(figures(counted));
    expect(ranked.coalition.upperBound).toBe(variant === "fr" || variant === "s-fr");
  });
});

test.each([
  ["lfr over GF(3)", schemeOf(2, 1, { variant: "lfr", field: GF(3) })],
  ["pruned lfr", schemeOf(3, 0, { variant: "lfr", prune: true })],
  ["pruned p-fr", schemeOf(3, 1, { variant: "p-fr", prune: true })],
  [
    "a trivial point",
    createScheme({ trivial: { users: 2, memory: 1 }, files: 2, field: GF(2), variant: "p-fr" }),
  ],
])("the two methods agree on %s", (_, scheme) => {
  const [counted, ranked] = ["enumeration", "rank"].map((method) => figures(audit(scheme, { method })));
  expect(ranked).toEqual(counted.map((bits) => expect.closeTo(bits, 9)));
});

const registry = createRegistry();
for (const name of readdirSync(new URL("../../../plugins", import.meta.url)))
  registry.use((await import(`@splfr/${name}`)).default);

/** The array with the fewest cells that has both stars and signals shared by users. */
function smallest(construction) {
  const shapes = [...construction.candidates({ minUsers: 2, maxUsers: 9, maxRows: 9n })].map((params) => ({
    params,
    ...construction.shape(params),
  }));
  const coded = shapes.filter(({ K, F, Z, S }) => Z > 0n && S < K * (F - Z));
  return construction.build(coded.sort((a, b) => Number(a.K * a.F - b.K * b.F))[0].params);
}

const shared = { parts: [0, 1].map((t) => ({ share: "1/2", pda: man.build({ users: 2, t }) })) };
test.each([
  ...registry.constructions().map((construction) => [construction.name, { pda: smallest(construction) }]),
  ["memory sharing", shared],
])("%s leaks nothing that a variant promises to hide, and leaks the rest", (_, options) => {
  for (const order of [2, 3, 4, 256]) {
    for (const variant of VARIANTS.filter((name) => name.includes("-"))) {
      // An audit places thousands of tiny libraries, and WebAssembly would map a memory for each.
      const scheme = createScheme({
        ...options,
        files: 2,
        field: GF(order),
        variant,
        kernel: portableKernel,
      });
      const { correct, contentLeakBits, wiretapper, demandLeakBits } = audit(scheme, { samples: 3 });
      const promised = promisesOf(variant);
      expect(
        [correct, contentLeakBits === 0, demandLeakBits === 0, wiretapper.bits === 0],
        `${variant} over GF(${order})`,
      ).toEqual([true, promised.secure, promised.private, promised.private]);
    }
  }
});

describe("across rounds", () => {
  test("the key update leaks 2.375 bits of one user's two demands", () => {
    const report = audit(schemeOf(1, 0, { files: 4, variant: "sp-fr", keyUpdate: true }));
    expect(report).toMatchObject({
      correct: true,
      contentLeakBits: 0,
      demandLeakBits: 2.375,
      broken: ["privacy"],
    });
  });
});
