import { audit } from "@splfr/audit";
import { GF } from "@splfr/core";
import { range } from "@splfr/pda-registry";
import { checkPlugin } from "@splfr/pda-registry/testing";
import { yan } from "@splfr/pda-yan";
import { describe, expect, test } from "vitest";
import plugin from "../src/index.js";
import { manOf, schemeOn } from "./schemes.js";

describe("the audit", () => {
  const leaksOf = ({ contentLeakBits, demandLeakBits, userLeakBits, broken }) => [
    contentLeakBits,
    demandLeakBits,
    userLeakBits,
    broken,
  ];

  test.each([
    [manOf(3, 1), 1],
    [manOf(4, 1), 2],
    [yan.build({ q: 3, m: 1 }), 2],
  ])("finds nothing of files, demands or other files, over two rounds: %#", (pda, colluders) => {
    const report = audit(schemeOn(pda, colluders, { files: 5 }), { rounds: 2, samples: 3 });
    expect(leaksOf(report)).toEqual([0, 0, 0, []]);
    expect(report.userLeak).toMatchObject({ triedAll: true, users: range(colluders) });
    expect(report.trials.map(({ bits }) => bits)).toEqual([0, 0, 0, 0, 0]);
  });

  test("finds nothing in any outcome of the least system", () => {
    const report = audit(schemeOn(manOf(2, 1), 1, { files: 2, field: GF(2), variant: "sp-fr" }), {
      method: "enumeration",
    });
    expect(leaksOf(report)).toEqual([0, 0, 0, []]);
  });

  test("finds that one colluder too many learns a symbol of each file that nobody of them asks for", () => {
    // Three users hold three shares, of which two are noise. Their demands span three of five files.
    const report = audit(schemeOn(manOf(4, 1), 2, { files: 5, field: GF(65536) }), {
      colluders: 3,
      samples: 2,
    });
    expect(leaksOf(report)).toEqual([0, 0, 2 * 16, []]);
  });
});

test("it passes the conformance kit", () => {
  expect(checkPlugin(plugin)).toMatchObject({
    failures: [],
    tested: [{ kind: "scheme", name: "secretive", failed: 0 }],
  });
});
