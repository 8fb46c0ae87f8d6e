import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { workplace } from "../../../test/support/placed.js";

test.each([
  ["18.20.4", 2],
  ["20.18.3", 2],
  ["21.7.3", 2],
  ["22.1.0", 2],
  ["22.12.0", 0],
  ["24.0.0", 0],
])("Node %s gives exit %i, as engines says", (version, code) => {
  const { splfr } = workplace({
    "as.cjs": `Object.defineProperty(process.versions, "node", { value: "${version}" });`,
  });
  const { status, stderr } = splfr.spawned("--version", {
    env: { ...process.env, NODE_OPTIONS: "--require ./as.cjs" },
  });
  expect([status, stderr]).toEqual([
    code,
    code ? expect.stringMatching(`Node ${version}.*20\\.19.*22\\.12`) : "",
  ]);
  const { engines } = JSON.parse(readFileSync(new URL("../../../package.json", import.meta.url)));
  expect(engines.node).toBe("^20.19.0 || >=22.12.0");
});
