import { createRequire } from "node:module";
import { cacheFromBytes, createScheme, Pda, toBytes } from "@splfr/core";
import { describe, expect, it } from "vitest";
import { createRegistry, defineScheme, integerParams } from "../src/index.js";
import { familyWith, identity, plain, pluginWith, precoding } from "./families.js";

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
