/** One run of a scheme, through its own `place`, `deliver` and `decode`. This is the only code that touches it. */
import {
  type Broadcast,
  type Demand,
  type FileList,
  guaranteesOf,
  type Placement,
  type Query,
  type RandomSource,
  type Scheme,
} from "@splfr/core";
import type { AuditedPlaceOptions } from "@splfr/core/internal";
import type { Demands } from "./report.js";

/** What the auditor needs of a scheme. It must draw all its randomness from the source that `place` is given. */
export type AuditedScheme = Pick<
  Scheme,
  "files" | "users" | "field" | "variant" | "leastFileSymbols" | "place"
> &
  Partial<Pick<Scheme, "blind" | "keyUpdate" | "block" | "activeOnly" | "ownKeys" | "colluders">>;

/** Whether a round's keys follow from the last round's, so that an audit of one round would miss the point. */
export function derivesKeys({ keyUpdate = false }: AuditedScheme): boolean {
  return keyUpdate;
}

/** Whether the server holds no privacy vectors, and so is to learn no demand. */
export function takesQueriesOnly({ blind, ownKeys }: AuditedScheme): boolean {
  return Boolean(blind) || Boolean(ownKeys);
}

/** A user who stays out of the last round. */
export interface Absence {
  readonly user: number;
  /** It does make its query, which comes too late for the server, but crosses the link. */
  readonly isLate?: boolean;
}

export interface Script {
  readonly library: readonly Uint8Array[];
  readonly demands: Demands;
  readonly absence?: Absence;
  /** With blocks: the demands that take the place of the last round's. They may need two slots. */
  readonly lists?: readonly (NonNullable<Demand> | FileList)[];
  /** With own keys: they are made for an earlier library, and patched. */
  readonly patchesKeys?: boolean;
  /** Serves every round with the first round's keys. */
  readonly reuseKeys: boolean;
  /** Gives the draws from their start. */
  sources(): { random: RandomSource; servedRandom: RandomSource; noiseRandom: RandomSource };
}

export interface PlayedRound {
  readonly placement: Placement;
  /** `null` for a user who is absent. */
  readonly demands: readonly (Demand | FileList)[];
  readonly broadcast: Broadcast;
  /** The broadcast's queries, each with a coefficient for every file. */
  readonly queries: readonly Uint32Array[];
  readonly lateQuery?: Uint32Array;
}

export function play(scheme: AuditedScheme, script: Script): PlayedRound[] {
  const { library, reuseKeys } = script;
  const rounds = script.demands.length;
  const place = (): Placement => {
    const options: AuditedPlaceOptions = {
      ...script.sources(),
      rounds: (reuseKeys || derivesKeys(scheme) ? 1 : rounds) + (script.lists ? 1 : 0),
      nullDemand: "filler",
      patchesKeys: script.patchesKeys,
    };
    return scheme.place(library, options);
  };

  const played: PlayedRound[] = [];
  for (const [round, uniform] of script.demands.entries()) {
    const wanted = (round === rounds - 1 ? script.lists : undefined) ?? uniform;
    const last = played.at(-1);
    // A placement refuses to use keys twice, so reusing them takes a second placement from the same draws.
    const placement = last && !reuseKeys ? last.placement : place();
    if (last && derivesKeys(scheme)) placement.updateKeys(last.broadcast);
    const absence = round === rounds - 1 ? script.absence : undefined;
    const demands = wanted.map((demand, user) => (user === absence?.user ? null : demand));
    const { server, caches } = placement;
    const ask = (user: number): Query => caches[user].query(wanted[user], reuseKeys ? 0 : round);
    const lateQuery = absence?.isLate ? ask(absence.user).vector : undefined;
    const broadcast =
      takesQueriesOnly(scheme) || lateQuery
        ? server.answer(demands.flatMap((demand, user) => (demand === null ? [] : [ask(user)])))
        : server.deliver(demands);
    const queries = broadcast.queries.map((query) => inFull(scheme, query));
    played.push({
      placement,
      demands,
      broadcast,
      queries,
      lateQuery: lateQuery && inFull(scheme, lateQuery),
    });
  }
  return played;
}

/** In blocks and without privacy, a query lists its blocks. Written in full it says the same, and is linear. */
function inFull({ block, variant, files }: AuditedScheme, query: Uint32Array): Uint32Array {
  if (block === undefined || guaranteesOf(variant).private) return query;
  const full = new Uint32Array(files);
  for (let n = 0; n < query.length; n += 2) full[query[n]] = query[n + 1];
  return full;
}
