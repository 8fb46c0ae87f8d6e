import { createRequire } from "node:module";
import { BUILT_IN_PLUGINS } from "@splfr/built-in-plugins";
import { arraySizes, cacheFromBytes, createScheme, Pda, toBytes } from "@splfr/core";
import { describe, expect, it } from "vitest";
import { createRegistry, defineScheme, integerParams, range } from "../src/index.js";
import { checkPlugin } from "../src/testing/index.js";

const { container } = await import("tsyringe");

const identity = (size) => range(size).map((row) => range(size).map((column) => Number(row === column)));
const plain = {
  supports: { refills: true },
  sizes: arraySizes,
  coder: (pda, _, coders) => coders.array(pda),
};
const familyWith = (changes) => ({
  name: "mine",
  summary: "Mine",
  params: {},
  rule: () => ({ ...plain, ...changes }),
});
const pluginWith = (changes) => ({ name: "my-plugin", schemes: [familyWith(changes)] });
const precoding = (make) => ({
  coder: (pda, setting, coders) => coders.precoded(coders.array(pda), make(pda.F, setting.field)),
});
const pda = Pda.from([
  ["*", 1],
  [1, "*"],
]);
const library = [Uint8Array.of(1, 2), Uint8Array.of(3, 4)];

describe("a family of schemes", () => {
  it("is listed, found by name, and described with its defaults and its plugin", () => {
    const params = integerParams({ depth: { description: "How deep", minimum: 1, default: 2 } });
    const registry = createRegistry().use({ name: "my-plugin", schemes: [{ ...familyWith({}), params }] });
    expect(registry.schemes()).toMatchObject([{ name: "mine", plugin: "my-plugin" }]);
    const rule = registry.rule({ family: "MINE" });
    expect(createScheme({ pda, files: 2, rule }).rule).toEqual({
      family: "mine",
      params: { depth: 2 },
      plugin: "my-plugin",
    });
    expect(() => registry.rule({ family: "mine", params: { dept: 1 } })).toThrow('"depth"');
    expect(() => registry.rule({ family: "mime" })).toThrow('Use "mine"');
    expect(() => registry.use({ ...pluginWith({}), name: "other" })).toThrow(
      'repeats the scheme name "mine"',
    );
  });

  it("is refused each mode that it does not name", () => {
    const rule = defineScheme(familyWith({ supports: { blind: "it must see" } })).rule({});
    expect(() => createScheme({ pda, files: 2, rule, blind: true })).toThrow(
      "does not go with the scheme mine: it must see.",
    );
    expect(() => createScheme({ pda, files: 2, rule, activeOnly: true })).toThrow(
      "does not say that it supports",
    );
    expect(() => createScheme({ pda, files: 2, rule }).place(library, { rounds: 2 })).toThrow(
      "the scheme mine serves one round",
    );
  });

  it("needs no registry, and is stored only with a description", () => {
    const { server, caches } = createScheme({ pda, files: 2, rule: plain }).place(library);
    expect(caches[0].decode(server.deliver([1, 0]))).toEqual(library[1]);
    expect(() => toBytes(caches[0])).toThrow("a rule without a description cannot be stored");
  });

  it("opens what it stored only while it is loaded, and gives the same coder", () => {
    const [straight, reversed] = [identity, (F) => identity(F).reverse()].map((matrix) =>
      createRegistry().use(pluginWith(precoding((F) => ({ encode: matrix(F), decode: matrix(F) })))),
    );
    const bytes = toBytes(
      createScheme({ pda, files: 2, rule: straight.rule({ family: "mine" }) }).place(library).caches[0],
    );
    expect(cacheFromBytes(bytes, { families: straight.schemes() }).content).toEqual(Uint8Array.of(1, 3));
    expect(() => cacheFromBytes(bytes)).toThrow(
      'the scheme "mine" of the plugin "my-plugin", which is not loaded',
    );
    expect(() => cacheFromBytes(bytes, { families: reversed.schemes() })).toThrow(
      "another version of the scheme",
    );
  });
});

describe("a registry's parent container", () => {
  it("supplies what plugins inject, and gets nothing back", () => {
    const parent = container.createChildContainer().registerInstance("summary", "From the host");
    const schemes = [{ useFactory: (given) => ({ ...familyWith({}), summary: given.resolve("summary") }) }];
    expect(createRegistry(parent).use({ name: "p", schemes }).schemes()[0].summary).toBe("From the host");
    expect(createRegistry(parent).schemes()).toEqual([]);
    expect(() => createRegistry().use({ name: "p", schemes })).toThrow("scheme 1 of plugin p");
    expect(checkPlugin({ name: "p", schemes }, { parent }).failures).toEqual([]);
  });

  it("cannot build a class that another tsyringe has decorated, and says to use a factory", () => {
    const require = createRequire(import.meta.url);
    const ours = Object.entries(require.cache).filter(([path]) => path.includes("tsyringe"));
    for (const [path] of ours) Reflect.deleteProperty(require.cache, path);
    const other = require("tsyringe");
    Object.assign(require.cache, Object.fromEntries(ours));
    function Mine(registry) {
      Object.assign(this, familyWith({}), { registry });
    }
    other.inject("splfr.registry")(Mine, undefined, 0);
    other.injectable()(Mine);
    expect(() => createRegistry().use({ name: "p", schemes: [{ useClass: Mine }] })).toThrow(
      /Mine was decorated by another copy of tsyringe.*Use a factory/,
    );
    expect(() => createRegistry().use({ name: "p", schemes: [Mine] })).toThrow("useFactory");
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
