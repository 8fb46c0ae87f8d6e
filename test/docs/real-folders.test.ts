import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { IN_BLOCKS, MODES, PLAN } from "../bench/workloads.js";

test("the README's table of real folders names every flag of its benchmark", () => {
  const readme = readFileSync(new URL("../../README.md", import.meta.url), "utf8");
  const [introduction, heading] = readme.split("## When it pays")[1].split(/^(\| Folder.*)$/m);
  expect(introduction).toContain(`\`${PLAN} ${IN_BLOCKS}\``);
  for (const flags of Object.values(MODES)) expect(heading).toContain(`\`${flags}\``);
});
