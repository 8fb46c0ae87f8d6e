import { parseSpec } from "@splfr/config";
import { arraySource, readArrayFile, transformed } from "../array-input.js";
import { type ArrayFlags, emitArray } from "../array-output.js";
import { loadRegistry } from "../plugins.js";
import { pathOf } from "../read-input.js";

export default async function build(typed: string, flags: ArrayFlags): Promise<void> {
  const registry = await loadRegistry(flags);
  const source = arraySource(typed, registry);
  if (!source) return emitArray(registry.build(parseSpec(typed)), flags, []);
  const array = readArrayFile(source, flags);
  // --star is about the input if that has no star of its own, and otherwise about the output.
  const star = array.star === undefined ? flags.star : undefined;
  await emitArray(transformed(array, source, registry), { ...flags, star }, [pathOf(source.path)]);
}
