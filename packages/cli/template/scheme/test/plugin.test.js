import assert from "node:assert/strict";
import { test } from "node:test";
import { createScheme, Pda } from "@splfr/core";
import { checkPlugin } from "@splfr/pda-registry/testing";
import plugin, { family } from "../dist/index.js";

test("the plugin conforms", () => {
  assert.deepEqual(checkPlugin(plugin).failures, []);
});

test("two users each hold a share of five files and one key, and one signal serves both", () => {
  const pda = Pda.from([
    ["*", 1],
    [1, "*"],
  ]);
  const { memory, load } = createScheme({ pda, files: 5, rule: family.rule({ colluders: 1 }) });
  assert.deepEqual([memory.toFraction(), load.toFraction()], ["6", "1"]);
});
