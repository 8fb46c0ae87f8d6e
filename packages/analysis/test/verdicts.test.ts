import { compareArrays } from "@splfr/analysis";
import manPlugin from "@splfr/pda-man";
import { createRegistry } from "@splfr/pda-registry";
import { expect, test } from "vitest";

// MAN's array for 6 users who cache half has F = 20 and R = 3/4. Without grouping, a plan of one packet caches nothing and has R = 6.
const verdictOn = (F, S, more = {}, maxSubpacketization = undefined) =>
  compareArrays({
    ...{ files: 6, users: 6, memory: 3, variant: "fr", maxSubpacketization },
    known: createRegistry().use(manPlugin),
    arrays: [{ name: "mine", shape: { K: 6n, F, Z: F / 2n, S, ...more } }],
  }).verdicts[0];

test("an array beats the best plan by a lower load, or by the same with fewer packets", () => {
  expect(verdictOn(4n, 2n)).toBe("mine beats the best plan: its load is 1/2 against 3/4.");
  expect(verdictOn(4n, 3n)).toBe(
    "mine beats the best plan: its load is 3/4 against 3/4, with 4 packets against 20.",
  );
  expect(verdictOn(4n, 4n, {}, 4n)).toMatch(/^mine beats the best plan: its load is 1 against/);
});

test("an array that loses is told if it beats the plans with as few packets", () => {
  expect(verdictOn(4n, 4n)).toMatch(
    /^mine does not beat the best plan: its load is 1 against 3\/4\. It beats the plans of at most 4 packets/,
  );
  expect(verdictOn(40n, 40n)).toBe("mine does not beat the best plan: its load is 1 against 3/4.");
});

test("an array whose load is only a bound is not said to lose", () => {
  expect(verdictOn(40n, 40n, { upperBoundS: true })).toBe(
    "mine is not known to beat the best plan: its load is at most 1 against 3/4.",
  );
});
