/** The part of `tradeoff --at` that compares arrays: a table for a paper, or a plot of load against packets. */
import type { Comparison } from "@splfr/analysis";
import { formatSpec, parseSpec } from "@splfr/config";
import { shapeOfArray } from "@splfr/core/internal";
import { captionOf, cellsOf, HEADINGS } from "@splfr/papers/internal";
import type { Registry, Shape } from "@splfr/pda-registry";
import { arraySource, readArrayFile, transformed } from "../array-input.js";
import type { StarFlags } from "../program/flags.js";
import { nameOf, pathOf } from "../read-input.js";
import { table } from "../terminal/format.js";
import { warn } from "../terminal/print.js";

const MOST_CELLS_COUNTED = 2n ** 22n;

/** The array of a `--pda`, and the file that it came from. A SPEC is not built. */
export function givenArray(
  typed: string,
  flags: StarFlags,
  registry: Registry,
): { name: string; shape: Shape; inputs: string[] } {
  const source = arraySource(typed, registry);
  if (source) {
    const pda = transformed(readArrayFile(source, flags), source, registry);
    return { name: nameOf(typed), shape: shapeOfArray(pda), inputs: [pathOf(source.path)] };
  }
  const spec = parseSpec(typed);
  const shape = registry.shape(spec);
  if (!shape.upperBoundS) return { name: typed, shape, inputs: [] };
  if (shape.K * shape.F <= MOST_CELLS_COUNTED)
    return { name: typed, shape: shapeOfArray(registry.build(spec)), inputs: [] };
  warn(`${typed} is too large for its symbols to be counted, so its R is an upper bound.`);
  return { name: typed, shape, inputs: [] };
}

export function arraysTable(comparison: Comparison): string[] {
  const rows = comparison.best.map((array) => cellsOf(array, comparison));
  return [captionOf(comparison), "", ...table([HEADINGS, ...rows], "  rrrr")];
}

export function arraysJson({ best }: Comparison): object[] {
  return best.map(({ name, spec, shape, memory, load }) => ({
    name,
    pda: spec && formatSpec(spec),
    ...{ K: String(shape.K), F: String(shape.F), Z: String(shape.Z), S: String(shape.S) },
    memory: memory.toFraction(),
    load: load.toFraction(),
  }));
}
