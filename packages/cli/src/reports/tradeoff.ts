/** The curves and arrays of `tradeoff`, as tables, JSON and CSV. */
import type { Comparison, Curve, Plan, Reading, Tradeoff } from "@splfr/analysis";
import { formatSpec } from "@splfr/config";
import { captionOf, cellsOf, HEADINGS } from "@splfr/papers/internal";
import type Fraction from "fraction.js";
import { counted, decimal, largeCount, table, withCommas } from "../terminal/format.js";

/** Where the overview reads the curves, besides M = 0, 1 and 2. Most happens at small memories. */
const SHARES = [0.1, 0.2, 0.3, 0.5, 0.75, 1];
const LONGEST_FRACTION = 20;
const NONE = "-";

function heading({ files, users }: Tradeoff): string {
  return `${counted(files, "file")} and ${counted(users, "user")}`;
}

/** Each curve's load or subpacketization at a few memories. */
export function overviewTable(tradeoff: Tradeoff, plot = "load"): string[] {
  const { files } = tradeoff;
  const memories = [...new Set([0, 1, 2, ...SHARES.map((share) => Math.round(share * files))])].sort(
    (a, b) => a - b,
  );
  const columns = memories.map((memory) => tradeoff.at(memory));
  const cell = ({ load, subpacketization }: Reading): string =>
    (plot === "load" ? load && decimal(load) : subpacketization && largeCount(subpacketization, 7)) || NONE;
  const rows = tradeoff.curves.flatMap(({ name, kind }, n) =>
    plot === "load" || kind === "scheme" ? [[name, ...columns.map((column) => cell(column[n]))]] : [],
  );
  return [
    `${plot === "load" ? "Load in files" : "Packets per file"}, for ${heading(tradeoff)}:`,
    "",
    ...table([["Memory M", ...memories.map(String)], ...rows], ` ${"r".repeat(memories.length)}`),
    "",
    ...tradeoff.curves.filter(({ linear }) => linear).map(pointsLine),
    ...(tradeoff.points ?? []).map((point) => pointsLine({ name: point.name, points: [point] })),
    ...(tradeoff.curves.some(({ secure, linear }) => secure && !linear) ? ["Security needs M ≥ 1."] : []),
    "--at M gives exact loads and gaps, and --out FILE.svg a plot.",
  ];
}

function pointsLine({ name, points }: Pick<Curve, "name" | "points">): string {
  return `${name} has (M, R) = ${points.map(({ memory, load }) => `(${memory.toFraction()}, ${load.toFraction()})`).join(", ")}.`;
}

export function readingsTable(
  tradeoff: Tradeoff,
  memory: Fraction,
  field: number,
  readings: readonly Reading[],
): string[] {
  const rows = readings.map(({ curve, load, subpacketization, gap, theorem3, randomBits }) => {
    const fraction = load?.toFraction() ?? "";
    return [
      curve.name,
      load ? decimal(load) : NONE,
      fraction.length > LONGEST_FRACTION ? "see --json" : fraction,
      subpacketization ? largeCount(subpacketization, 7) : "",
      gap ? decimal(gap) : "",
      theorem3?.toString() ?? "",
      randomBits ? describeBits(randomBits) : "",
    ];
  });
  return [
    `At M = ${memory.toFraction()}, for ${heading(tradeoff)}:`,
    "",
    ...table([["Curve", "Load", "Exactly", "Packets", "Gap", "Theorem 3", "Random bits"], ...rows], " r rrr"),
    "",
    "The gap is the load over the best bound; Theorem 3 bounds the load over the optimal load.",
    `Random bits are for one round over GF(${field}), on files of B bits.`,
  ];
}

function describeBits({ perFileBit, fixed }: NonNullable<Reading["randomBits"]>): string {
  const keys = perFileBit.equals(0) ? [] : [`${decimal(perFileBit)} B`];
  const secrets = fixed === 0 ? [] : [withCommas(Math.ceil(fixed))];
  return [...keys, ...secrets].join(" + ") || "0";
}

/** An object by curve for each quantity, with null where a curve has no such value at this memory. */
export function readingsJson(readings: readonly Reading[]): object {
  const schemes = readings.filter(({ curve }) => curve.kind === "scheme");
  const byCurve = (some: readonly Reading[], value: (reading: Reading) => unknown): object =>
    Object.fromEntries(some.map((reading) => [reading.curve.name, value(reading) ?? null]));
  return {
    load: byCurve(readings, ({ load }) => load?.toFraction()),
    subpacketization: byCurve(schemes, ({ subpacketization }) => subpacketization?.toString()),
    gap: byCurve(schemes, ({ gap }) => gap?.toFraction()),
    theorem3: byCurve(schemes, ({ theorem3 }) => theorem3?.toString()),
    randomBits: byCurve(
      schemes,
      ({ randomBits: bits }) => bits && { ...bits, perFileBit: bits.perFileBit.toFraction() },
    ),
  };
}

export function arraysTable(comparison: Comparison): string[] {
  const rows = cellsOf(comparison);
  const verdicts = comparison.verdicts?.length ? ["", ...comparison.verdicts] : [];
  return [captionOf(comparison), "", ...table([HEADINGS, ...rows], "  rrrr"), ...verdicts];
}

export function comparisonJson({ best, plans, verdicts }: Comparison): object {
  const arrays = best.map(({ name, spec, shape, memory, load, upperBound }) => ({
    name,
    pda: spec && formatSpec(spec),
    ...{ K: String(shape.K), F: String(shape.F), Z: String(shape.Z), S: String(shape.S) },
    memory: memory.toFraction(),
    load: load.toFraction(),
    upperBound,
  }));
  return { arrays, bestPlan: plans && planJson(plans[plans.length - 1]), verdicts };
}

export function planJson({
  memory,
  load,
  subpacketization,
  uncodedLoad,
  uncodedBroadcastLoad,
  ...rest
}: Plan): object {
  return {
    memory: memory.toFraction(),
    load: load.toFraction(),
    subpacketization: String(subpacketization),
    uncodedLoad: uncodedLoad.toFraction(),
    uncodedBroadcastLoad: uncodedBroadcastLoad?.toFraction(),
    ...rest,
  };
}
