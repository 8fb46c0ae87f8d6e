import { plan } from "@splfr/analysis";
import { BUILT_IN_PLUGINS } from "@splfr/built-in-plugins";
import { schemeOptions } from "@splfr/config";
import { createScheme, GF } from "@splfr/core";
import man from "@splfr/pda-man";
import { createRegistry, integerParams } from "@splfr/pda-registry";
import transforms, { group, transpose } from "@splfr/pda-transforms";
import { describe, expect, it } from "vitest";

const registryOf = (...plugins) => plugins.reduce((all, plugin) => all.use(plugin), createRegistry());
const registry = registryOf(...BUILT_IN_PLUGINS);
const realLoad = ({ config }, files, from = registry) =>
  createScheme(schemeOptions(config, { registry: from, files })).load.toFraction();
const renamed = ({ summary, params, shape, apply }, name) => ({ name, summary, params, shape, apply });

it.each([
  { users: 100, memory: 10, maxSubpacketization: 30n, load: "30" },
  { users: 12, memory: 50, maxSubpacketization: 12n, load: "3/2" },
])("a transpose or a product reaches $load for $users users", ({ load, ...options }) => {
  const { best } = plan({ registry, files: 100, variant: "lfr", ...options });
  expect([best.load.toFraction(), realLoad(best, 100)]).toEqual([load, load]);
});

it("every plan of a frontier has the load that its arrays give", () => {
  for (const users of [7, 11, 13, 23]) {
    const { frontier } = plan({ registry, files: 30, users, memory: 12, maxSubpacketization: 150n });
    expect(JSON.stringify(frontier.map(({ config }) => config))).toContain("keep");
    for (const found of frontier)
      expect([found.load.toFraction(), found.upperBound]).toEqual([realLoad(found, 30), undefined]);
  }
});

it("marks a load that it could not count", () => {
  const { frontier } = plan({ registry, files: 30, users: 101, memory: 12 });
  expect(frontier.some(({ upperBound }) => upperBound)).toBe(true);
});

describe("a plugin's transform", () => {
  // MAN's array for four users and t = 2, turned, is (6, 4, 2, 4).
  const options = { files: 2, users: 6, memory: "3/2", maxSubpacketization: 4n };

  it("is tried under any name, with guessed parameters", () => {
    const turning = registryOf(man, { name: "own", transforms: [renamed(transpose, "turn")] });
    const turned = plan({ registry: turning, ...options }).best;
    expect([turned.config.pda.transforms, realLoad(turned, 2, turning)]).toEqual([
      [{ transform: "turn" }],
      "1",
    ]);

    const copying = registryOf(man, { name: "own", transforms: [renamed(group, "repeat")] });
    const { transforms } = plan({ registry: copying, ...options }).best.config.pda;
    expect(transforms).toEqual([{ transform: "repeat", params: { copies: 3 } }]);
  });

  it("is not offered where it refuses the array, or promises what it cannot give", () => {
    const boast = {
      name: "boast",
      summary: "",
      params: integerParams({}),
      shape: (input) => ({ ...input, S: input.S / 2n }),
      apply: (input) => input,
    };
    const expected = plan({ registry: registryOf(man, transforms), ...options }).frontier;
    expect(
      plan({ registry: registryOf(man, transforms, { name: "own", transforms: [boast] }), ...options })
        .frontier,
    ).toEqual(expected);
  });

  it("is given up after a few refusals", () => {
    let tries = 0;
    const picky = {
      name: "picky",
      summary: "",
      params: {},
      shape: (input) => ({ ...input, S: input.S / 2n }),
      apply: () => expect.unreachable(String(++tries)),
    };
    plan({
      registry: registryOf(man, transforms, { name: "own", transforms: [picky] }),
      files: 9,
      users: 9,
      memory: 4,
    });
    expect(tries).toBe(3);
  });

  it("keeps the name product, if it had that first", () => {
    const own = { name: "own", transforms: [renamed(transpose, "product")] };
    for (const both of [registryOf(man, transforms, own), registryOf(man, own, transforms)]) {
      const spec = {
        construction: "man",
        params: { users: 4, t: 2 },
        transforms: [{ transform: "product" }],
      };
      expect(both.build(spec).K).toBe(6);
    }
  });
});

describe("what the limits keep out", () => {
  it("is nothing where the bound on packets is the user's own", () => {
    const options = { registry, files: 41, users: 40, memory: 21 };
    expect(plan(options).keptOut.plan.load.toFraction()).toBe("20/21");
    expect(plan({ ...options, maxSubpacketization: 1000n }).keptOut).toBeUndefined();
    expect(plan({ ...options, ignoreLimits: true }).keptOut).toBeUndefined();
    expect(plan({ ...options, library: { fileSize: 100_000 } }).keptOut).toBeUndefined();
  });

  it("may be a matter of the field", () => {
    const options = { registry, files: 4, users: 6, memory: 5, rule: registry.rule({ family: "secretive" }) };
    expect(plan({ ...options, field: GF(4) }).keptOut.reasons).toEqual([
      expect.stringMatching(/field|GF\(4\)/),
    ]);
    expect(plan(options).keptOut).toBeUndefined();
  });
});
