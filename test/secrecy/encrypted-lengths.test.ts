/** An outsider sees the length of each encrypted file, and of each of its records. */
import { readFileSync } from "node:fs";
import { GF } from "@splfr/core";
import { deliver } from "@splfr/store";
import { expect, test } from "vitest";
import { BLOCK, fleet, OWN_KEYS } from "../support/fleet.js";

/** The numbers of the blocks of `a` take one byte, and those of `y` and `z` two. Each of these demands takes 4 blocks. */
const lengths = { a: 4 * BLOCK, b: 1, c: 3 * BLOCK - 5, large: 130 * BLOCK, y: 3 * BLOCK + 1, z: 4 * BLOCK };
const FILES = ["a", "z", ["b", "c"]];
const COMBINATIONS = [{ a: 200 }, { a: 1, z: 1 }, { a: 255, b: 3, c: 130, y: 1, z: 129 }];

function recordLengths(path) {
  const bytes = readFileSync(path);
  const found = [32 + bytes.readUInt32LE(24) + bytes.readUInt32LE(28) + 32];
  for (let at = found[0]; at < bytes.length; at += 4 + found.at(-1) + 16) found.push(bytes.readUInt32LE(at));
  return found.join();
}

test.each([
  ["fr", { variant: "fr" }, FILES],
  ["fr for active users", { variant: "fr", activeOnly: true }, FILES],
  ["lfr", { variant: "lfr" }, [...FILES, ...COMBINATIONS]],
  ["lfr for active users", { variant: "lfr", activeOnly: true }, [...FILES, ...COMBINATIONS]],
  [
    "lfr over a large field",
    { variant: "lfr", field: GF(2 ** 16), block: 2 * BLOCK },
    ["a", { z: 65_535, b: 1 }],
  ],
  ["own keys", OWN_KEYS, [...FILES, ...COMBINATIONS]],
])("under %s, no length tells demands of as many blocks apart", async (_, scheme, demands) => {
  const canShare = scheme.activeOnly;
  const world = await fleet(scheme, { lengths, encrypt: true, users: canShare ? 4 : undefined });
  // With shared columns, user 3 has the column of user 0.
  const other = canShare ? 3 : 2;
  if (scheme.ownKeys) await world.stock([0, other], 40);
  const seen = new Set();
  for (const demand of demands) {
    const queries = [await world.ask(0, demand), await world.ask(other, demand)];
    const broadcast = await world.answer(...queries);
    seen.add([...queries, broadcast].map(recordLengths).join(" "));
    expect(await world.result(0, broadcast)).toEqual(world.resultOf(demand));
  }
  expect(seen.size, [...seen].join("\n")).toBe(1);
});

test.each([
  ["fr", {}],
  ["s-fr", { rounds: 30 }],
  ["s-lfr", { rounds: 30 }],
])("under %s for all users, a broadcast's length shows only its largest demand", async (variant, placing) => {
  const seen = new Set();
  for (const demands of [
    [0, null, null],
    [5, 4, 1],
    [1, { files: [1, 2] }, 5],
  ]) {
    const { server, at } = await fleet({ variant }, { lengths, encrypt: true, ...placing });
    await deliver(server, { demands, out: at("broadcast") });
    seen.add(recordLengths(at("broadcast")));
  }
  expect(seen.size, [...seen].join("\n")).toBe(1);
});
