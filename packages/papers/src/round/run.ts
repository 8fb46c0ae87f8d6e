/**
 * Runs a real round in which each packet is a unit vector. The scheme is linear in its packets, so every packet that
 * it makes then spells out the sum that it is.
 */
import { type Demand, type RandomSource, refuse, type Scheme } from "@splfr/core";
import { type AuditedPlaceOptions, elementsOf, fullScheme, partitionOf } from "@splfr/core/internal";

/** Something that a packet can be a sum of. All count from 0. */
export type Quantity =
  | { readonly kind: "packet"; readonly file: number; readonly row: number }
  | { readonly kind: "securityKey"; readonly symbol: number }
  | { readonly kind: "privacyKey"; readonly row: number; readonly user: number }
  | { readonly kind: "noise"; readonly file: number; readonly index: number }
  | { readonly kind: "signal"; readonly index: number }
  /** A packet of the decoding user's cache, where that is no plain packet of a file. */
  | { readonly kind: "cached"; readonly index: number };

export interface Term {
  readonly coefficient: number;
  readonly quantity: Quantity;
}

export type Sum = readonly Term[];

export interface Round {
  /** Each user's content, and then its keys. */
  readonly caches: readonly (readonly Sum[])[];
  readonly signals: readonly Sum[];
  /** For each packet of one user's result: what it is, and what the user adds up to get it. */
  readonly results: readonly Sum[];
  readonly decodings: readonly Sum[];
  readonly privacyVectors: readonly (readonly number[])[];
  readonly queries: readonly (readonly number[])[];
}

export interface Request {
  readonly demands: readonly NonNullable<Demand>[];
  /** The user who decodes. */
  readonly user: number;
}

const MOST_QUANTITIES = 2048;

/** What the unit vectors stand for, and how many elements a packet needs to hold any of them. */
interface Units {
  readonly basis: Quantity[];
  readonly pieces: number;
  readonly width: number;
}

/** Gives the numbers that privacy vectors are made of, in turn. */
type Draw = (bound: number) => number;

/** Gives the function that runs the round for one draw of the privacy vectors. */
export function roundRunner(scheme: Scheme, request: Request): (draw: Draw) => Round {
  const units = unitsOf(scheme);
  return (draw) => runRound(scheme, request, units, draw);
}

function runRound(
  scheme: Scheme,
  { demands, user }: Request,
  { basis, pieces, width }: Units,
  draw: Draw,
): Round {
  const { field, files } = scheme;
  const writeUnits = (into: Uint8Array, first: number): number => {
    const elements = elementsOf(field, into).fill(0);
    const count = elements.length / width;
    for (let n = 0; n < count; n++) elements[n * width + first + n] = 1;
    return first + count;
  };
  const sourceFrom = (kind: Quantity["kind"]): RandomSource => {
    let next = basis.findIndex((quantity) => quantity.kind === kind);
    return { below: draw, fill: (_, region) => void (next = writeUnits(region, next)) };
  };
  const sumsIn = (bytes: Uint8Array, quantities = basis): Sum[] => {
    const elements = elementsOf(field, bytes);
    return Array.from({ length: elements.length / width }, (_, n) => {
      const sum: Term[] = [];
      elements.subarray(n * width, (n + 1) * width).forEach((coefficient, place) => {
        if (coefficient !== 0) sum.push({ coefficient, quantity: quantities[place] });
      });
      return sum;
    });
  };

  const library = Array.from({ length: files }, () => new Uint8Array(pieces * width * field.symbolBytes));
  library.forEach((file, n) => writeUnits(file, n * pieces));
  const options: AuditedPlaceOptions = {
    random: sourceFrom("securityKey"),
    noiseRandom: sourceFrom("noise"),
  };
  const { server, caches } = scheme.place(library, options);
  const broadcast = scheme.blind
    ? server.answer(caches.map((cache, n) => cache.query(demands[n])))
    : server.deliver(demands);
  const stored = caches.map(({ content, keys }) => [content, ...keys.map(({ packets }) => packets)]);
  const contents = stored.map((regions) => regions.flatMap((region) => sumsIn(region)));
  const signals = sumsIn(broadcast.signals);
  const results = sumsIn(caches[user].decode(broadcast));

  // Decoding is linear too. With unit vectors in the cache and in the signals, its result says what it adds up.
  [broadcast.signals, ...stored[user]].reduce((first, region) => writeUnits(region, first), 0);
  const contentPackets = caches[user].content.length / field.symbolBytes / width;
  const inputs = [
    ...signals.map((_, index): Quantity => ({ kind: "signal", index })),
    ...contents[user].map((sum, index): Quantity =>
      index < contentPackets && isPlainPacket(sum) ? sum[0].quantity : { kind: "cached", index },
    ),
  ];
  return {
    caches: contents,
    signals,
    results,
    decodings: sumsIn(caches[user].decode(broadcast), inputs),
    privacyVectors: caches.map(({ keys }) => [...(keys.at(0)?.secret ?? [])].slice(0, files)),
    queries: broadcast.queries.map((query) => [...query]),
  };
}

export function isPlainPacket(sum: Sum): boolean {
  return sum.length === 1 && sum[0].coefficient === 1 && sum[0].quantity.kind === "packet";
}

function unitsOf(scheme: Scheme): Units {
  const full = fullScheme(scheme);
  if (scheme.block !== undefined)
    refuse("a round in blocks is a round on whole files for each slot. Leave out the blocks to see one.");
  if (full.parts.length > 1)
    refuse("memory sharing runs a scheme on each part. Explain one array at a time.");
  const { counts, precoder } = full.parts[0].coder;
  const { files, field } = scheme;
  const { pieces, securityKeys, cached, keys, signals } = counts;
  const noise = precoder?.noise ?? 0;
  const width = Math.max(files * (pieces + noise) + securityKeys, signals + files * cached + keys);
  const library = (): { name: string; length: number }[] =>
    Array.from({ length: files }, () => ({ name: "", length: pieces * width * field.symbolBytes }));
  // In one stripe, a packet's elements lie together.
  if (width > MOST_QUANTITIES || partitionOf(full, library()).stripes > 1)
    refuse(
      `this round has ${width} packets and keys, which are too many to print. Choose fewer files, or a smaller array.`,
    );

  const each = <T>(length: number, make: (n: number) => T): T[] => Array.from({ length }, (_, n) => make(n));
  const basis = [
    ...each(files, (file) => each(pieces, (row): Quantity => ({ kind: "packet", file, row }))).flat(),
    ...each(securityKeys, (symbol): Quantity => ({ kind: "securityKey", symbol })),
    ...each(files, (file) => each(noise, (index): Quantity => ({ kind: "noise", file, index }))).flat(),
  ];
  return { basis, pieces, width };
}
