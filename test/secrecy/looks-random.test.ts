import { GF } from "@splfr/core";
import { expect, test } from "vitest";
import { filesOf } from "../support/data.js";
import { expectRandom } from "./looks-random.js";

/** Checks 200 secrets of 200 random bytes, after `spoil` has changed them. */
function check(spoil) {
  const secrets = filesOf(GF(256), Array(200).fill(200)).map((bytes) => Buffer.from(bytes));
  spoil(secrets);
  expectRandom(new Map(secrets.map((bytes, n) => [`secret ${n}`, bytes])));
}

test("random bytes look random", () => {
  expect(() => check(() => undefined)).not.toThrow();
});

test.each([
  ["two equal secrets", (all) => all[7].set(all[3]), "secret 7, from byte 0, repeats secret 3"],
  ["two equal ends", (all) => all[7].set(all[3].subarray(184), 184), "secret 7, from byte 184, repeats"],
  ["a secret that repeats itself", (all) => all[7].copyWithin(32, 0, 16), "from byte 32, repeats secret 7"],
  ["a secret that ends in zeros", (all) => all[7].fill(0, 177), /^secret 7: \d+ of 200 bytes are 0/],
  ["an entry that is stuck in some", (all) => all.slice(170).forEach((p) => (p[9] = 0)), /^position 9 /],
  [
    "a value that is never drawn",
    (all) => all.forEach((p) => p.set(p.map((byte, n) => byte || n + 1))),
    "all secrets together: 0 of 40000 bytes are 0",
  ],
  ["too few secrets", (all) => all.splice(8), "too few"],
  ["an empty secret", (all) => all.push(Buffer.alloc(0)), "too short"],
])("the check refuses %s", (_, spoil, message) => {
  expect(() => check(spoil)).toThrow(message);
});
