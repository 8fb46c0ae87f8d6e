import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect } from "vitest";
import { seeded } from "../../../test/support/data.js";

export const filesUnder = (folder) =>
  readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name));

function* damagesOf(bytes, step, random) {
  yield ["a byte added", Buffer.concat([bytes, Buffer.of(0)])];
  yield ["doubled", Buffer.concat([bytes, bytes])];
  if (bytes.length > 0) yield ["emptied", Buffer.alloc(0)];
  for (let n = random.below(step); n < bytes.length; n += step) {
    const changed = Buffer.from(bytes);
    changed[n] ^= 1 + random.below(255);
    yield [`byte ${n} made ${changed[n]}`, changed];
    yield [`cut to ${n}`, bytes.subarray(0, n)];
  }
}

/**
 * Damages each file under the `inputs` in every way, and demands exit 3 with its name, or that `run` gives what is `right`.
 * The files that match `own` are swept in full. Those that match `optional` may be missing.
 */
export async function sweepDamage(
  at,
  seed,
  { inputs, own, optional, run, judge = (result) => result, right, mayBeErased = () => true },
) {
  const sound = new Map(filesUnder(at()).map((path) => [path, readFileSync(path)]));
  const restore = (path) => {
    rmSync(path, { recursive: true, force: true });
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, sound.get(path));
  };
  const faults = [];
  let refusals = 0;

  async function attempt(path, what, excused = () => false) {
    let result;
    try {
      result = await run();
    } catch (error) {
      refusals++;
      const named = error.kind === "damaged" && error.message.includes(path);
      if (!named && !excused(error)) faults.push(`${path}, ${what}: ${error.kind}: ${error.message}`);
      if (existsSync(at("out"))) faults.push(`${path}, ${what}: an output is left`);
    }
    // A refill makes the newest round anew if its keys are gone.
    if (what !== "removed" || !existsSync(path)) restore(path);
    if (result === undefined) return;
    expect(await judge(result), `${path}, ${what}`).toEqual(right);
    restore(path);
    rmSync(at("out"), { recursive: true, force: true });
    const now = new Set(filesUnder(at()));
    for (const added of [...now].filter((file) => !sound.has(file))) {
      const isNewEntry = /queries$|generation-\d.(cache|server)$/.test(added);
      rmSync(isNewEntry ? dirname(added) : added, { recursive: true, force: true });
    }
    for (const [path, bytes] of sound) if (!now.has(path) || !bytes.equals(readFileSync(path))) restore(path);
  }

  await attempt([...sound.keys()][0], "nothing");
  expect(refusals).toBe(0);
  const random = seeded(seed);
  for (const path of sound.keys()) {
    if (!inputs.some((input) => `${path}/`.startsWith(`${at(input)}/`))) continue;
    const step = own?.test(path.slice(at().length)) ? 1 : 97;
    for (const [what, bytes] of damagesOf(sound.get(path), step, random)) {
      writeFileSync(path, bytes);
      await attempt(path, what);
    }
    // A path that a person typed may be a slip.
    const typed = (error) => error.kind === "input" && inputs.map((input) => at(input)).includes(path);
    const erased = (error) =>
      error.kind === "spent" && /placed.+keys.round-\d$/.test(path) && mayBeErased(path);
    if (optional?.test(path)) continue;
    rmSync(path);
    await attempt(path, "removed", (error) => typed(error) || erased(error));
    rmSync(path);
    mkdirSync(path);
    await attempt(path, "made a folder", typed);
  }
  expect(faults).toEqual([]);
  expect(refusals).toBeGreaterThan(10);
}
