import { BUILT_IN_PLUGINS } from "@splfr/built-in-plugins";
import { schemeOptions } from "@splfr/config";
import { createScheme } from "@splfr/core";
import { createRegistry } from "@splfr/pda-registry";
import { yan } from "@splfr/pda-yan";
import { expect, test } from "vitest";
import { loadChart, plan, tradeoff } from "../src/index.js";

const registry = BUILT_IN_PLUGINS.reduce((all, plugin) => all.use(plugin), createRegistry());
const against = (colluders) => registry.rule({ family: "secretive", params: { colluders } });
const pairsOf = (points) => points.map(({ memory, load }) => `${memory.toFraction()} ${load.toFraction()}`);

test("a rule's curve has its sizes on MAN's arrays, also past M = N", () => {
  // M = Nt/(K − t) + 1 and R = K/(t + 1), for t below K.
  const result = tradeoff({ files: 6, users: 4, curves: ["lfr"], rules: [against(1)] });
  expect(result.curves[1].name).toBe("secretive");
  expect(pairsOf(result.curves[1].corners)).toEqual(["1 4", "3 2", "7 4/3", "19 1"]);
  expect(result.at(13).map(({ load }) => load.toFraction())).toEqual(["0", "7/6"]);
  const bounds = tradeoff({ files: 6, users: 4, rules: [against(1)] })
    .at(13)
    .filter(({ curve }) => curve.kind === "bound");
  expect(bounds.map(({ load }) => load.toFraction())).toEqual(["0", "0", "0"]);
  expect(() => result.at(20)).toThrow("more than the whole library");
  const drawn = JSON.stringify(loadChart(result)).matchAll(/"(?:x|memory)":([\d.]+)/g);
  expect(Math.max(...Array.from(drawn, ([, memory]) => Number(memory)))).toBe(6);
});

test("rules of one family are named apart, run on each construction, and say where sizes are bounds", () => {
  const { curves, notes } = tradeoff({
    files: 6,
    users: 9,
    curves: [],
    constructions: [yan],
    rules: [against(1), against(2)],
  });
  expect(curves.map(({ name }) => name)).toEqual([
    "yan",
    ...[1, 2].flatMap((c) => [`secretive:colluders=${c}`, `secretive:colluders=${c}/yan`]),
  ]);
  // (K, F, Z, S) = (9, 9, 3, 18), where two columns cover at most six rows.
  expect(pairsOf(curves[4].points)).toContain("8 6");
  expect(notes.join()).toContain("secretive:colluders=2/yan has only bounds");
});

test("a curve stays level where more memory buys nothing", () => {
  // For two colluders among five users, t = 1 and t = 2 both have R = 10/3, and t = 3 has 5.
  const [curve] = tradeoff({ files: 10, users: 5, curves: [], rules: [against(2)] }).curves;
  expect(pairsOf(curve.corners)).toEqual(["1 5", "14/3 10/3"]);
});

test("the planner finds a rule's corner, and shares memory between two", () => {
  const at = (memory) => plan({ registry, files: 6, users: 4, memory, rule: against(1) }).best;
  expect(pairsOf([at(3), at(5)])).toEqual(["3 2", "5 5/3"]);
  // Beside a key of one file, these caches hold 1/3, 2/3 and three times each of the six files.
  expect([3, 5, 19].map((memory) => at(memory).uncodedLoad.toFraction())).toEqual(["8/3", "4/3", "0"]);
});

test.each([1, 2, 3])(
  "every plan against %i can be built in its field, and takes no more than it says",
  (colluders) => {
    const { frontier } = plan({ registry, files: 20, users: 12, memory: 15, rule: against(colluders) });
    expect(frontier.length).toBeGreaterThan(2);
    for (const { config, memory, load } of frontier) {
      const scheme = createScheme(schemeOptions(config, { registry, files: 20 }));
      expect([scheme.colluders, scheme.memory.lte(memory), scheme.load.lte(load)]).toEqual([
        colluders,
        true,
        true,
      ]);
    }
  },
);

test("what a rule does not support is refused before any search", () => {
  const options = { registry, files: 6, users: 4, memory: 3, rule: against(1) };
  expect(() => plan({ ...options, variant: "lfr" })).toThrow("Use the variant s-lfr");
  expect(() => plan({ ...options, activeOnly: true })).toThrow("not active");
  expect(() => tradeoff({ files: 6, users: 4, variant: "p-fr", rules: [against(1)] })).toThrow(
    "Use the variant sp-fr",
  );
});
