/** What each party sees of a run, as numbers. */
import { type Broadcast, decodeFiles, type Demand, type Field } from "@splfr/core";
import { elementsOf, isFileList } from "@splfr/core/internal";
import type { PlayedRound } from "./play.js";

export interface Observation {
  /** Each round's queries, user by user. */
  readonly queries: readonly (readonly (readonly number[])[])[];
  /** All that each round puts on the link: its signals, its queries, its other fields, and any late query. */
  readonly rounds: readonly (readonly number[])[];
  /** The same, round after round. */
  readonly broadcast: readonly number[];
  readonly lateQuery: readonly number[];
  /** The served bytes of all rounds. They are bytes under any field, so they are kept apart where their pads vary. */
  readonly served: readonly number[];
  /** Each cache's content, and its privacy vectors and keys of all rounds. */
  readonly caches: readonly (readonly number[])[];
  /** The server's keys. */
  readonly server: readonly number[];
}

/** The fields of the runs' broadcasts, besides signals and queries, that are the same in all runs. The others leak nothing. */
export function repeatableFields(runs: readonly (readonly PlayedRound[])[]): string[] {
  const names = Object.keys(runs[0][0].broadcast).filter((name) => name !== "signals" && name !== "queries");
  const textOf = (run: readonly PlayedRound[], name: string): string =>
    run.map(({ broadcast }) => numbersIn(broadcast[name as keyof Broadcast])).join(";");
  return names.filter((name) => runs.every((run) => textOf(run, name) === textOf(runs[0], name)));
}

export function observationOf(
  field: Field,
  played: readonly PlayedRound[],
  otherFields: readonly string[],
): Observation {
  const queries = played.map((round) => round.queries.map((query) => read(field, [], query)));
  const rounds = played.map(({ broadcast, lateQuery = [] }, round) =>
    read(field, [], broadcast.signals).concat(
      ...queries[round],
      ...otherFields.map((name) => numbersIn(broadcast[name as keyof Broadcast])),
      ...lateQuery,
    ),
  );
  const { server, caches } = played[0].placement;
  return {
    queries,
    rounds,
    broadcast: ([] as number[]).concat(...rounds),
    lateQuery: [...(played.at(-1)?.lateQuery ?? [])],
    served: played.flatMap(({ broadcast }) => numbersIn(broadcast.served)),
    caches: caches.map(({ content, keys }) =>
      keys.reduce((all, { secret, packets }) => read(field, all, secret, packets), read(field, [], content)),
    ),
    server: server.keys.reduce<number[]>(
      (all, { secrets = [], pads }) => read(field, all, ...secrets, pads),
      [],
    ),
  };
}

/** Appends the elements of packets, or the entries of vectors. */
function read(field: Field, elements: number[], ...pieces: (Uint8Array | Uint32Array)[]): number[] {
  for (const piece of pieces) {
    const values =
      piece instanceof Uint8Array && field.symbolBytes > 1 ? elementsOf(field, new Uint8Array(piece)) : piece;
    for (let n = 0; n < values.length; n++) elements.push(values[n]);
  }
  return elements;
}

function numbersIn(value: unknown): number[] {
  if (typeof value === "boolean") return [Number(value)];
  if (typeof value === "number" && Number.isSafeInteger(value) && value >= 0) return [value];
  if (value instanceof Uint8Array) return [...value];
  if (typeof value === "object") return Object.values(value ?? {}).flatMap(numbersIn);
  if (typeof value !== "string" && typeof value !== "number" && typeof value !== "bigint") return [];
  return Array.from(String(value), (character) => character.charCodeAt(0));
}

/** Whether every user who asked decodes its demand. `library` has the files' elements. */
export function decodesRightly(field: Field, library: readonly number[][], round: PlayedRound): boolean {
  const { placement, demands, broadcast } = round;
  return placement.caches.every((cache, user) => {
    const demand = demands[user];
    if (isFileList(demand))
      return demand.files.every((file) =>
        isDemand(field, () => decodeFiles(cache, broadcast).get(file) ?? new Uint8Array(0), library, file),
      );
    return demand === null || isDemand(field, () => cache.decode(broadcast), library, demand);
  });
}

function isDemand(
  field: Field,
  decode: () => Uint8Array,
  library: readonly number[][],
  demand: NonNullable<Demand>,
): boolean {
  let result: number[];
  try {
    result = read(field, [], decode());
  } catch {
    return false;
  }
  const wanted = (at: number): number =>
    typeof demand === "number"
      ? library[demand][at]
      : demand.reduce((sum, c, n) => field.add(sum, field.mul(c, library[n][at])), 0);
  // The zero demand has no term, and so no length.
  const file = library[typeof demand === "number" ? demand : 0];
  return result.length <= file.length && file.every((_, at) => (result[at] ?? 0) === wanted(at));
}
