import { Pda } from "@splfr/core";
import manPlugin, { man } from "@splfr/pda-man";
import { createRegistry } from "@splfr/pda-registry";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { C, grid } from "../../../test/support/constructions.js";
import plugin, { conjugate, group, keep, transpose } from "../src/index.js";

const registry = createRegistry().use(manPlugin).use(plugin);
const array = (text) => Pda.from(text.split("/").map((row) => row.trim().split(" ")));
const text = (pda) =>
  pda
    .toRows()
    .map((row) => row.join(" "))
    .join(" / ");
const shape = (...sizes) => Object.fromEntries(sizes.map((size, i) => ["KFZS"[i], BigInt(size)]));
const bound = (...sizes) => ({ ...shape(...sizes), upperBoundS: true });
const spec = (users, t, ...steps) => ({
  construction: "man",
  params: { users, t },
  transforms: steps.map(([transform, params]) => ({ transform, params })),
});

it.each([
  ["group", { copies: 2 }, "* 1 / 1 *", "* 1 * 2 / 1 * 2 *"],
  ["group", { copies: 1 }, "* 1 / 1 *", "* 1 / 1 *"],
  ["group", { copies: 2 }, "* *", "* * * *"],
  ["group", { copies: 2 }, "1 2", "1 2 3 4"],
  ["keep", { users: 2 }, "* 1 2 / 1 * 3 / 2 3 *", "* 1 / 1 * / 2 3"],
  ["keep", { users: 2 }, "3 1 2", "2 1"],
  ["keep", { users: 1 }, "* *", "*"],
  ["conjugate", {}, "* 1 / 1 * / 2 3", "2 1 / 3 * / * 3"],
  ["conjugate", {}, "1 2 3", "1 * * / * 1 * / * * 1"],
  ["conjugate", {}, "* 1 / * * / 1 *", "2 1"],
  ["transpose", {}, "* 1 * 2 / 1 * 2 *", "* 1 / 1 * / * 2 / 2 *"],
  ["transpose", {}, "1 2 3", "1 / 2 / 3"],
  ["transpose", {}, "* *", "* / *"],
])("%s %j turns %s into %s", (name, params, before, after) => {
  expect(text({ group, keep, conjugate, transpose }[name].apply(array(before), params))).toBe(after);
});

it("gives the sizes that counting gives for MAN arrays", () => {
  for (const { K, t } of grid({ K: [1, 7], t: [0, 7] }).filter(({ K, t }) => t <= K)) {
    const [F, Z, S] = [C(K, t), C(K - 1, t - 1), C(K, t + 1)];
    const after = (...step) => registry.build(spec(K, t, step));
    expect(after("group", { copies: 3 })).toMatchObject({ K: 3 * K, F, Z, S: 3 * S });
    expect(after("transpose")).toMatchObject({ K: F, F: K, Z: t, S });
    if (t < K) expect(after("conjugate")).toMatchObject({ K, F: S, Z: C(K - 1, t + 1), S: F });
    for (let users = 1; users <= K; users++) {
      expect(after("keep", { users })).toMatchObject({ K: users, F, Z, S: S - C(K - users, t + 1) });
    }
  }
});

it.each([conjugate, transpose])("$name undoes itself", (transform) => {
  const pda = man.build({ users: 5, t: 2 });
  expect(transform.apply(transform.apply(pda, {}), {})).toEqual(pda);
});

describe("shapes", () => {
  it.each([
    [group, { copies: 3 }, shape(4, 6, 3, 4), shape(12, 6, 3, 12)],
    [group, { copies: 3 }, bound(4, 6, 3, 4), bound(12, 6, 3, 12)],
    [keep, { users: 3 }, shape(4, 6, 3, 4), bound(3, 6, 3, 4)],
    [keep, { users: 1 }, shape(4, 6, 3, 4), bound(1, 6, 3, 3)],
    [keep, { users: 4 }, shape(4, 6, 3, 4), shape(4, 6, 3, 4)],
    [keep, { users: 4 }, bound(4, 6, 3, 4), bound(4, 6, 3, 4)],
    [keep, { users: 2 }, shape(4, 1, 1, 0), shape(2, 1, 1, 0)],
    [conjugate, {}, shape(4, 6, 3, 4), bound(4, 4, 1, 6)],
    [conjugate, {}, shape(4, 1, 0, 4), shape(4, 4, 3, 1)],
    [transpose, {}, shape(4, 6, 3, 4), shape(6, 4, 2, 4)],
    [transpose, {}, bound(4, 6, 3, 4), bound(6, 4, 2, 4)],
  ])("are marked as bounds only where symbols may vanish (%#)", (transform, params, before, after) => {
    expect(transform.shape(before, params)).toEqual(after);
  });

  it("hold for the array at the end of any chain", () => {
    const step = fc.oneof(
      fc.tuple(fc.constant("group"), fc.record({ copies: fc.integer({ min: 1, max: 3 }) })),
      fc.tuple(fc.constant("keep"), fc.record({ users: fc.integer({ min: 1, max: 5 }) })),
      fc.constantFrom(["conjugate"], ["transpose"]),
    );
    fc.assert(
      fc.property(fc.nat(2), fc.nat(3), fc.array(step, { maxLength: 4 }), (more, t, steps) => {
        const chain = spec(3 + more, t, ...steps);
        let promised, pda;
        try {
          [promised, pda] = [registry.shape(chain), registry.build(chain)];
        } catch (error) {
          expect(error.message).toMatch(/at most the array's K|stars only|once built|equally many stars/);
          fc.pre(false);
        }
        expect(promised).toMatchObject(shape(pda.K, pda.F, pda.Z));
        if (promised.upperBoundS) expect(promised.S).toBeGreaterThanOrEqual(pda.S);
        else expect(promised.S).toBe(BigInt(pda.S));
      }),
    );
  });

  it("derive no F from a bound on S, though the array can be built", () => {
    const chain = spec(5, 1, ["keep", { users: 2 }], ["conjugate"]);
    expect(() => registry.shape(chain)).toThrow("known only once built");
    expect(registry.build(chain)).toMatchObject({ K: 2, F: 7, Z: 3, S: 5 });
  });
});

it.each([
  [spec(3, 1, ["keep", { users: 4 }]), "users must be at most the array's K, which is 3."],
  [spec(3, 1, ["keep", { users: 0 }]), "must be at least 1"],
  [spec(3, 1, ["group", { copies: 0 }]), "must be at least 1"],
  [spec(3, 1, ["group", { copies: 1e15 }]), "past the limit"],
  [spec(10_000, 0, ["conjugate"]), "past the limit"],
  [spec(3, 3, ["conjugate"]), "stars only"],
  [spec(3, 1, ["conjugate", { copies: 2 }]), 'unknown key "copies"'],
  [spec(3, 1, ["keep", { users: 2 }], ["transpose"]), "3 rows cannot share 2 equally"],
  [spec(4, 2, ["keep", { users: 2 }], ["transpose"]), "row 1 has 2 and row 2 has 1"],
])("refuses a step that does not fit (%#)", (chain, message) => {
  expect(() => registry.build(chain)).toThrow(message);
});

describe("product", () => {
  const times = (a, b) => spec(...a, ["product", { with: "man", users: b[0], t: b[1] }]);

  it("pairs rows, users and symbols", () => {
    expect(text(registry.build(times([2, 1], [2, 1])))).toBe("* * * 1 / * * 1 * / * 1 * * / 1 * * *");
    expect(text(registry.build(times([2, 1], [2, 0])))).toBe("* * 1 2 / 1 2 * *");
  });

  it("multiplies K, F, F − Z and S", () => {
    for (const { K, t, L, u } of grid({ K: [1, 4], t: [0, 4], L: [1, 4], u: [0, 4] })) {
      if (t > K || u > L) continue;
      const F = C(K, t) * C(L, u);
      const sizes = { K: K * L, F, Z: F - C(K - 1, t) * C(L - 1, u), S: C(K, t + 1) * C(L, u + 1) };
      expect(registry.build(times([K, t], [L, u]))).toMatchObject(sizes);
    }
  });

  it("takes its other array from its own registry, which checks it", () => {
    const pair = { ...man, name: "mine" };
    const own = createRegistry()
      .use(plugin)
      .use(manPlugin)
      .use({ name: "own", constructions: [pair] });
    const mine = spec(3, 1, ["product", { with: "mine", users: 2, t: 1 }]);
    expect(own.build(mine).K).toBe(6);
    expect(() => registry.build(mine)).toThrow('unknown construction "mine"');
    expect(() => registry.build(times([3, 1], [2, 3]))).toThrow("t must be at most users");
    expect(() => registry.build(times([3, 1], [40, 20]))).toThrow("past the limit");
  });
});
