import { expect, test } from "vitest";
import { IN_BLOCKS, MODES, PLAN } from "../bench/workloads.js";
import { readText } from "../release/workspaces.js";

test("the table of real folders names every flag of its benchmark", () => {
  const [section] = readText("docs/performance.md").split("## Real folders")[1].split("## ");
  for (const flags of [`${PLAN} ${IN_BLOCKS}`, ...Object.values(MODES)])
    expect(section).toContain(`\`${flags}\``);
});
