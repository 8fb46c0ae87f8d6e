import assert from "node:assert/strict";
import { test } from "node:test";
import { checkPlugin } from "@splfr/pda-registry/testing";
import plugin, { construction } from "../dist/index.js";

test("the plugin conforms", () => {
  assert.deepEqual(checkPlugin(plugin).failures, []);
});

test("four users share a signal with the user opposite", () => {
  assert.deepEqual(construction.build({ users: 4, reach: 1 }).toRows(), [
    ["*", "*", 1, "*"],
    ["*", "*", "*", 2],
    [1, "*", "*", "*"],
    ["*", 2, "*", "*"],
  ]);
});
