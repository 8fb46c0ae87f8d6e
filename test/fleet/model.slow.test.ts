import { expect, test } from "vitest";
import { live } from "./model.js";

const SEED = process.env.SPLFR_SEED ?? "fleet";

test("updates, joins, removals, key making and fetches, with crashes, keep to a plain model", async () => {
  const seen = new Set();
  for (const life of [1, 2, 3, 4]) for (const what in await live(`${SEED} ${life}`, 25)) seen.add(what);
  expect([...seen].sort()).toEqual(["crash", "join", "patch", "refusal", "removal", "result"]);
});
