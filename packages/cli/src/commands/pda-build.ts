import { parseSpec } from "@splfr/config";
import { arraySource, readArrayFile, transformed } from "../input/array.js";
import { pathOf } from "../input/read.js";
import { loadRegistry } from "../plugin/load.js";
import { type ArrayFlags, emitArray } from "../reports/array.js";

export default async function build(typed: string, flags: ArrayFlags): Promise<void> {
  const registry = await loadRegistry(flags);
  const source = arraySource(typed, registry);
  if (!source) return emitArray(registry.build(parseSpec(typed)), flags, []);
  const array = readArrayFile(source, flags);
  // --star applies to the input if that has no *, and otherwise to the output.
  const star = array.star === undefined ? flags.star : undefined;
  await emitArray(transformed(array, source, registry), { ...flags, star }, [pathOf(source.path)]);
}
