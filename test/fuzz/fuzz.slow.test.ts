import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { afterAll, expect, test } from "vitest";
import { inputsOf } from "./inputs.js";
import { outcomeOf, targetsIn } from "./targets.js";

const folder = mkdtempSync(join(tmpdir(), "splfr-test-"));
afterAll(() => rmSync(folder, { recursive: true }));

test.each(Object.entries(await targetsIn(folder)))("%s gives a value or a refusal", async (_, target) => {
  for (const sample of target.samples) await target.read(Buffer.from(sample));
  await fc.assert(
    fc.asyncProperty(inputsOf(target), async (input) => void (await outcomeOf(target, input))),
    { numRuns: 100 },
  );
});

test("a crash is a fault, even when a refusal wraps it", async () => {
  const cause = new TypeError("a crash");
  for (const error of [cause, { name: "SplfrError", cause }]) {
    await expect(outcomeOf({ read: () => Promise.reject(error) })).rejects.toBe(cause);
  }
});
