import { parseSpec } from "@splfr/config";
import { type ArrayFile, faultsOf } from "@splfr/config/arrays";
import { type Fault, LIMITS, type Pda, STAR, STAR_CELL, symbolBounds } from "@splfr/core";
import { shapeOfArray } from "@splfr/core/internal";
import type { PdaSpec, Registry, Shape } from "@splfr/pda-registry";
import Fraction from "fraction.js";
import type { PluginFlags, ReportFlags, StarFlags } from "../flag-types.js";
import { arraySource, readArrayFile, transformed } from "../input/array.js";
import { nameOf } from "../input/read.js";
import { loadRegistry } from "../plugin/load.js";
import { describeArray } from "../reports/scheme.js";
import { table, withCommas } from "../terminal/format.js";
import { report, warn } from "../terminal/print.js";

const SHOWN_FAULTS = 20;
/** Past this K, working out the recursive bound would take minutes. */
const MOST_USERS_FOR_BOUNDS = 2n ** 40n;

export default async function check(
  typed: string,
  flags: PluginFlags & StarFlags & ReportFlags,
): Promise<number> {
  const registry = await loadRegistry(flags);
  const source = arraySource(typed, registry);
  if (!source) {
    const spec = parseSpec(typed);
    if (isTooLarge(spec, registry)) reportShape(typed, registry.shape(spec), flags);
    else reportPda(typed, registry.build(spec), flags);
    return 0;
  }
  const array = readArrayFile(source, flags);
  const name = nameOf(source.path);
  if (flags.star !== undefined && flags.star !== STAR && array.star === undefined)
    warn(`${name} has stars of its own, so --star was not used.`);
  const faults = faultsOf(array, SHOWN_FAULTS + 1);
  if (faults.length > 0) reportFaults(name, array, faults, flags);
  else reportPda(nameOf(typed), transformed(array, source, registry), flags, array);
  return faults.length === 0 ? 0 : 1;
}

/** Whether some step has more cells than can be built. After a step whose S is only a bound, the next may not be known. */
function isTooLarge({ transforms = [], ...base }: PdaSpec, registry: Registry): boolean {
  for (let steps = 0; steps <= transforms.length; steps++) {
    const { K, F, upperBoundS } = registry.shape({ ...base, transforms: transforms.slice(0, steps) });
    if (K * F > LIMITS.cells) return true;
    if (upperBoundS) break;
  }
  return false;
}

function reportPda(name: string, pda: Pda, flags: ReportFlags, file?: ArrayFile): void {
  const { K, F, Z, S } = pda;
  const { least, most } = occurrences(pda);
  const regularity = S > 0 && least === most ? least : null;
  const times = least === most ? String(least) : `${least} to ${most}`;
  const { json, rows, isOptimal } = measuresOf(shapeOfArray(pda));
  report(
    flags,
    { valid: true, K, F, Z, S, regularity, ...json, star: file?.star, warnings: file?.warnings },
    [
      `${name} is ${describeArray(pda)}.`,
      "",
      ...table([
        [
          "Regularity",
          String(regularity ?? "none"),
          S > 0 ? `cells for each symbol: ${times}` : "no symbols",
        ],
        ...rows,
      ]),
      ...(isOptimal ? ["", "No PDA with this K, F and Z has fewer symbols."] : []),
    ],
  );
}

function reportShape(name: string, shape: Shape, flags: ReportFlags): void {
  const { K, F, Z, S, upperBoundS } = shape;
  const inJson = (size: bigint): number | string =>
    size <= Number.MAX_SAFE_INTEGER ? Number(size) : String(size);
  const sizes = { K: inJson(K), F: inJson(F), Z: inJson(Z), S: inJson(S) };
  const { json, rows } = measuresOf(shape);
  report(flags, { valid: null, built: false, ...sizes, upperBoundS, ...json }, [
    `${name} has (K, F, Z, S) = (${K}, ${F}, ${Z}, ${upperBoundS ? "at most " : ""}${S}).`,
    `It is past the limit of ${withCommas(LIMITS.cells)} cells, so it was not built or checked: these are its formulas' sizes.`,
    "",
    ...table(rows),
  ]);
}

/** What follows from the four sizes alone. */
function measuresOf(shape: Shape): { json: object; rows: string[][]; isOptimal: boolean } {
  const { K, F, Z, S } = shape;
  const memoryShare = new Fraction(Z, F).toFraction();
  const load = new Fraction(S, F).toFraction();
  const gain = S > 0n ? new Fraction(K * (F - Z), S).toFraction() : null;
  const json = { memoryShare, load, gain };
  const rows = [
    ["Memory share", memoryShare, "Z/F"],
    ["Load", load, "S/F"],
    ["Gain", gain ?? "none", "K(F−Z)/S"],
  ];
  if (K > MOST_USERS_FOR_BOUNDS) return { json, rows, isOptimal: false };
  const { counting, recursive, best } = symbolBounds(shape);
  const beside = (bound: bigint): string[] => [
    String(bound),
    S === bound ? "S meets it" : `S is ${S - bound} above it`,
  ];
  const lowerBounds = { counting: String(counting), recursive: String(recursive) };
  return {
    json: { ...json, lowerBounds, gap: String(S - best) },
    rows: [
      ...rows,
      ["Counting bound on S", ...beside(counting)],
      ["Recursive bound on S", ...beside(recursive)],
    ],
    isOptimal: S === best,
  };
}

/** The fewest and the most cells that a symbol has. */
function occurrences({ S, cells }: Pda): { least: number; most: number } {
  const counts = new Int32Array(S);
  for (const cell of cells) if (cell !== STAR_CELL) counts[cell]++;
  counts.sort();
  return { least: counts[0], most: counts[S - 1] };
}

function reportFaults(
  name: string,
  { rows, lines, star, warnings }: ArrayFile,
  found: Fault[],
  flags: ReportFlags,
): void {
  const [K, F] = [rows[0].length, rows.length];
  const moreFaults = found.length > SHOWN_FAULTS;
  const faults = found.slice(0, SHOWN_FAULTS).map(({ kind, message, cells }) => ({
    kind,
    message,
    ...(kind === "uneven-stars"
      ? { column: cells[0].user + 1 }
      : { cells: cells.map(({ row, user }) => ({ row: row + 1, column: user + 1, line: lines[row] })) }),
  }));
  const even = found[0].kind !== "uneven-stars";
  const Z = even ? rows.filter((row) => row[0] === STAR).length : null;
  report(flags, { valid: false, K, F, Z, S: countLabels(rows), faults, moreFaults, star, warnings }, [
    `${name} is not a PDA. Read with K = ${K} columns and F = ${F} rows:`,
    ...faults.map(({ message }) => `  ${message}`),
    ...(moreFaults ? [`These are only the first ${SHOWN_FAULTS} faults.`] : []),
  ]);
}

/** By sorting, as one Set cannot hold as many labels as an array can. */
function countLabels(rows: ArrayFile["rows"]): number {
  const labels = rows.flatMap((row) => row.filter((cell) => cell !== STAR));
  const numbers = Int32Array.from(labels.filter((label) => typeof label === "number")).sort();
  const words = labels.filter((label) => typeof label === "string").sort();
  const distinct = (sorted: ArrayLike<unknown>): number => {
    let count = 0;
    for (let n = 0; n < sorted.length; n++) if (sorted[n] !== sorted[n - 1]) count++;
    return count;
  };
  return distinct(numbers) + distinct(words);
}
