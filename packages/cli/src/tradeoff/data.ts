import type { Curve, Reading, Tradeoff } from "@splfr/analysis";
import { formatSpec } from "@splfr/config";
import type Fraction from "fraction.js";

interface Row {
  readonly memory: Fraction;
  readonly load: Fraction;
  readonly subpacketization?: string;
  readonly onEnvelope: boolean;
  readonly pda?: string;
}

function rowsOf({ points, corners }: Curve): Row[] {
  const envelope = new Set(corners);
  return points.map((point) => ({
    memory: point.memory,
    load: point.load,
    subpacketization: point.subpacketization?.toString(),
    onEnvelope: envelope.has(point),
    pda: point.spec && formatSpec(point.spec),
  }));
}

export function curvesJson({ files, users, curves }: Tradeoff): object {
  return {
    files,
    users,
    curves: curves.map((curve) => ({
      name: curve.name,
      label: curve.label,
      kind: curve.kind,
      secure: curve.secure,
      points: rowsOf(curve).map((row) => ({
        ...row,
        memory: row.memory.toFraction(),
        load: row.load.toFraction(),
      })),
    })),
  };
}

/**
 * No cell can pass for a formula: numbers have no sign, and text starts with a name, which starts with a letter.
 * Fractions take two cells, as a spreadsheet would read 1/2 as a date.
 */
export function curvesCsv({ curves }: Tradeoff): string {
  const head =
    "curve,memory,load,subpacketization,on_envelope,memory_numerator,memory_denominator,load_numerator,load_denominator,pda";
  const lines = curves.flatMap((curve) =>
    rowsOf(curve).map(({ memory, load, subpacketization, onEnvelope, pda }) =>
      [
        /[",]/.test(curve.name) ? quoted(curve.name) : curve.name,
        ...[memory, load].map((value) => value.round(9).toString()),
        ...[subpacketization, onEnvelope, memory.n, memory.d, load.n, load.d],
        pda && quoted(pda),
      ].join(","),
    ),
  );
  return `${[head, ...lines].join("\n")}\n`;
}

function quoted(text: string): string {
  return `"${text.replaceAll('"', '""')}"`;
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
