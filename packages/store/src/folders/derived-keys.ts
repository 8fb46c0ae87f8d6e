/** Where a round's keys follow from the last, each side gets the same draws from the seeds that it was placed with. */
import { join } from "node:path";
import {
  type AfterDecoding,
  type Derivation,
  keysOf,
  type NextRound,
  type Vector,
} from "@splfr/core/internal";
import { guaranteesOf } from "@splfr/core";
import { withScratch } from "../disk/scratch.js";
import { sha256 } from "../formats/header.js";
import { createKeys, openKeys } from "../formats/keys.js";
import { derive, type Seeds, seedsOfUser, streamOf } from "../formats/seeds.js";
import { packVectors } from "../formats/vectors.js";
import { PlacedLibrary } from "../library/placed.js";
import { pause } from "../pause.js";
import type { CacheFolder } from "./cache.js";
import type { PartyFolder } from "./party.js";
import type { ServerFolder } from "./server.js";

/** Has `fill` write the round after `last`, and installs it once it is whole. */
function withNextRound<T>(
  party: PartyFolder,
  derivation: Derivation,
  last: number,
  queries: readonly Vector[],
  fill: (next: NextRound) => Promise<T>,
): Promise<T> {
  const { manifest, role, seeds } = party;
  const { scheme } = manifest;
  const round = last + 1;
  const { id } = party.keyFiles.open(last);
  const { security } = seeds;
  if (security === undefined) throw new TypeError("the key update needs its seeds");
  const seedsOf = (user: number): Seeds => (role === "server" ? seedsOfUser(seeds, user) : seeds);
  // The id follows the queries, so keys that were updated along another history are told apart.
  const nextId = sha256(Buffer.from(id), packVectors(scheme, queries)).toString("hex", 0, 8);

  return withScratch(party.folder, async (scratch) => {
    const path = join(scratch, "keys");
    const result = await fill({
      coefficient(user) {
        const seed = seedsOf(user).coefficient;
        return seed === undefined
          ? 0
          : derivation.drawCoefficient(scheme, streamOf(seed, `coefficient ${round}`));
      },
      servedPad: (user) =>
        guaranteesOf(scheme.variant).private ? derive(seedsOf(user).user, `veil ${round}`)[0] : 0,
      securityKeys: (stripe) => (into) =>
        streamOf(security, `security ${round} ${stripe.index}`).fill(scheme.field, into),
      create(secrets) {
        createKeys(path, manifest, role, nextId, secrets);
        return openKeys(path, manifest, role).at(round).packets;
      },
    });
    party.keyFiles.install(path, round);
    return result;
  });
}

/** Runs a user's decoding. Where its next keys are derived, they need its result, so `after` writes them on the way. */
export function advanceCache<T>(
  cache: CacheFolder,
  round: number,
  queries: readonly Vector[],
  decode: (after?: AfterDecoding) => Promise<T>,
): Promise<T> {
  const { layout, role: user } = cache;
  const { derivation } = cache.keySource;
  if (!derivation) return decode();
  return withNextRound(cache, derivation, round, queries, (next) =>
    decode(derivation.forUser(layout, user, keysOf(cache, round), queries[user], next)),
  );
}

/** Derives the server's next round, if there is one to derive and its newest is finished. The one before that is erased. */
export async function advanceServer(server: ServerFolder, signal?: AbortSignal): Promise<void> {
  const { layout, ledger, library } = server;
  const { derivation } = server.keySource;
  if (!derivation || !(library instanceof PlacedLibrary)) return;
  const newest = server.heldRounds().at(-1);
  const queries =
    newest !== undefined && ledger.isFinished(newest) && ledger.queriesOf(newest)?.at(0).vectors;
  if (!queries) return;
  const old = keysOf(server, newest);
  await withNextRound(server, derivation, newest, queries, async (next) => {
    const updatePads = derivation.forServer(layout, old, queries, next);
    for (const stripe of layout) {
      updatePads(stripe, library.checkedReader(stripe));
      await pause(signal);
    }
  });
  server.eraseKeys((round) => round < newest);
}
