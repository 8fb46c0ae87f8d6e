import { BUILT_IN_PLUGINS } from "@splfr/built-in-plugins";
import { arraySizes } from "@splfr/core";
import { describe, expect, it } from "vitest";
import { createRegistry } from "../src/index.js";
import { checkPlugin } from "../src/testing/index.js";
import { familyWith, identity, pluginWith, precoding } from "./families.js";

const { container } = await import("tsyringe");

describe("a registry's parent container", () => {
  it("supplies what plugins inject, and gets nothing back", () => {
    const parent = container.createChildContainer().registerInstance("summary", "From the host");
    const schemes = [{ useFactory: (given) => ({ ...familyWith({}), summary: given.resolve("summary") }) }];
    expect(createRegistry(parent).use({ name: "p", schemes }).schemes()[0].summary).toBe("From the host");
    expect(createRegistry(parent).schemes()).toEqual([]);
    expect(() => createRegistry().use({ name: "p", schemes })).toThrow("scheme 1 of plugin p");
    expect(checkPlugin({ name: "p", schemes }, { parent }).failures).toEqual([]);
  });
});

describe("the kit", () => {
  it("passes the built-in families, which have the same form as any other", () => {
    const { failures, tested } = checkPlugin(BUILT_IN_PLUGINS.find(({ name }) => name === "@splfr/core"));
    expect(failures).toEqual([]);
    expect(tested.map(({ name }) => name)).toEqual(["array", "pruned", "virtual-users", "send-everything"]);
  }, 120_000);

  let builds = 0;
  it.each([
    [
      "misstates its sizes",
      { sizes: (shape, setting) => ({ ...arraySizes(shape, setting), cached: shape.Z + 1n }) },
      "its sizes say cached",
    ],
    [
      "gives a bound that is none",
      { sizes: (shape, setting) => ({ ...arraySizes(shape, setting), signals: 0n, upperBound: true }) },
      "R ≤ 0",
    ],
    ["gives numbers for sizes", { sizes: () => ({ rows: 1 }) }, "rows as a BigInt"],
    [
      "does not decode",
      precoding((F) => ({ encode: identity(F), decode: identity(F).reverse() })),
      "does not give back the pieces",
    ],
    [
      "leaves the field",
      precoding((F) => ({ encode: identity(F).map((row) => row.map((c) => -c)), decode: identity(F) })),
      "outside GF",
    ],
    [
      "differs when it is restored",
      precoding((F) =>
        builds++ % 2
          ? { encode: identity(F), decode: identity(F) }
          : { encode: identity(F).reverse(), decode: identity(F).reverse() },
      ),
      "another version",
    ],
    ["promises what it does not keep", { colluders: 1 }, "lacks the secrecy"],
    ["makes a coder of its own", { coder: ({ K }) => ({ users: K }) }, "must be one that `coders` gave it"],
    [
      "claims blocks for a precode",
      { supports: { block: true }, ...precoding((F) => ({ encode: identity(F), decode: identity(F) })) },
      "does not go with a precode",
    ],
    ["misspells a mode", { supports: { refill: true } }, 'Use "refills"'],
    ["misspells its promise", { colluder: 1 }, '"colluders" seems to be meant'],
    ["says true for all is well", { check: () => true }, "must give a reason as text"],
    ["takes no array", { check: () => "never" }, "was not tested"],
  ])("fails a family that %s", (_, changes, message) => {
    const { passed, failures } = checkPlugin(pluginWith(changes));
    expect(passed).toBe(false);
    expect(failures.join("\n")).toContain(message);
    expect(failures[0]).toContain("my-plugin");
  });

  it("passes a family that has noise and promises nothing", () => {
    const sizes = (shape, setting) => ({ ...arraySizes(shape, setting), pieces: 1n });
    const noisy = precoding((F) => ({ encode: identity(F), decode: identity(F).slice(0, 1) }));
    const supports = { refills: true, blind: true, activeOnly: true, keyUpdate: true };
    expect(checkPlugin(pluginWith({ supports, sizes, ...noisy })).failures).toEqual([]);
  });

  it("stops a check that never ends, names it, and tries no more", () => {
    const coder = () => {
      for (;;);
    };
    const { failures } = checkPlugin(pluginWith({ coder }), { timeout: 2 });
    expect(failures).toEqual([
      expect.stringMatching(
        /a round of mine .* on man:users=4,t=1, with 2 files .* took more than 2 seconds/,
      ),
    ]);
  });
});
