import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { GF } from "@splfr/core";
import { nativeKernel } from "@splfr/kernel-native";
import { expect, test } from "vitest";
import { cli, inShell } from "../../../test/support/cli.js";
import { PDA, workplace } from "../../../test/support/placed.js";

const splfr = cli(fileURLToPath(new URL("../../../examples", import.meta.url)));
const hasNative = nativeKernel.serves(GF(2));

function run(SPLFR_KERNEL, { flags = "", NODE_OPTIONS = "" } = {}) {
  const line = `run library --config splfr.json --demands demands.txt --json ${flags}`.trim();
  const { status, stdout, stderr } = splfr.spawned(line, {
    env: { ...process.env, SPLFR_KERNEL, NODE_OPTIONS },
  });
  return { status, stderr, ...(status === 0 && JSON.parse(stdout)) };
}

test.each(["portable", "wasm", ...(hasNative ? ["native"] : [])])("SPLFR_KERNEL=%s forces it", (kernel) => {
  expect(run(kernel)).toMatchObject({ kernel, verified: true, stderr: "" });
});

test.each([undefined, ""])("with SPLFR_KERNEL=%j the fastest kernel runs", (value) => {
  expect(run(value)).toMatchObject({ kernel: hasNative ? "native" : "wasm", verified: true });
});

test("without the addon WebAssembly takes over, unless the native kernel is forced", () => {
  const without = { NODE_OPTIONS: "--no-addons" };
  expect(run("", without)).toMatchObject({ kernel: "wasm", verified: true, stderr: "" });
  expect(run("native", without)).toEqual({ status: 2, stderr: expect.stringMatching(/not available here/) });
});

test("an unknown kernel is refused", () => {
  expect(run("gpu")).toEqual({ status: 2, stderr: expect.stringMatching(/"gpu".*native, wasm or portable/) });
});

test("a forced kernel that does not serve the field gives way, with one warning", ({ onTestFinished }) => {
  const folder = mkdtempSync(join(tmpdir(), "splfr-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const symbol of [1, 8]) writeFileSync(join(folder, `${symbol}.bin`), new Uint8Array(100).fill(symbol));
  const { stdout, stderr } = splfr.spawned.ok(
    ["run", folder, "--pda", "man:users=2,t=1", "--field", "9", "--json"],
    {
      env: { ...process.env, SPLFR_KERNEL: "wasm" },
    },
  );
  expect(JSON.parse(stdout)).toMatchObject({ kernel: "portable", verified: true });
  expect(stderr).toBe("splfr: the wasm kernel does not serve GF(9), so the portable kernel is used.\n");
});

test("where WebAssembly gets no memory, the portable kernel takes over with a warning", () => {
  const { at } = workplace();
  const { stdout, stderr } = inShell(
    at(),
    `ulimit -v 8000000; NODE_OPTIONS=--no-addons splfr run lib ${PDA} --json`,
  );
  expect(stderr).toMatch(/^splfr: warning: WebAssembly gets no memory.*\n$/);
  expect(JSON.parse(stdout)).toMatchObject({ kernel: "portable", verified: true });
});
