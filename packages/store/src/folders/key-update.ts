/** The paper's key update. Each side derives its next round of keys from the last, without a word to the other. */
import { join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { promisesOf } from "@splfr/core";
import { type Fill, type KeyUpdate, Round, type Stripe, type Vector } from "@splfr/core/internal";
import { withScratch } from "../disk/scratch.js";
import type { ChunkFile } from "../formats/chunks.js";
import { sha256 } from "../formats/header.js";
import { createKeys, openKeys, type RoundSecrets } from "../formats/keys.js";
import { type Seeds, derive, seedsOfUser, streamOf } from "../formats/seeds.js";
import { packVectors } from "../formats/vectors.js";
import type { CacheFolder } from "./cache.js";
import type { HolderFolder } from "./holder.js";
import type { ServerFolder } from "./server.js";

/** What a holder derives after a round. `users` are the seeds and queries of those whose secrets it holds. */
function derivation(
  holder: HolderFolder,
  old: RoundSecrets,
  queries: readonly Vector[],
  users: readonly { seeds: Seeds; query: Vector }[],
  path: string,
): { coefficients: number[]; securityKeys(stripe: Stripe): Fill; packets: ChunkFile } {
  const { manifest } = holder;
  const { blueprint } = manifest.layout;
  const { protocol } = blueprint;
  const round = old.round + 1;
  const coefficients = users.map(({ seeds: { coefficient } }) =>
    coefficient === undefined ? 0 : protocol.drawUpdate(streamOf(coefficient, `coefficient ${round}`)),
  );
  const veiled = promisesOf(manifest.scheme.variant).private;
  createKeys(path, manifest, holder.holder, {
    // The id follows the queries, so keys that were updated along another history are told apart.
    id: sha256(Buffer.from(old.id), packVectors(blueprint, queries)).toString("hex", 0, 8),
    round,
    secrets: old.secrets?.map((secret, n) => protocol.updateSecret(secret, coefficients[n], users[n].query)),
    veils: Uint8Array.from(users, ({ seeds }) => (veiled ? derive(seeds.user, `veil ${round}`)[0] : 0)),
  });
  const { security } = holder.seeds;
  if (security === undefined) throw new TypeError("the key update needs its seeds");
  return {
    coefficients,
    securityKeys: (stripe) => (into) =>
      streamOf(security, `security ${round} ${stripe.index}`).fill(manifest.scheme.field, into),
    packets: openKeys(path, manifest, holder.holder).packets,
  };
}

/** Starts a user's next keys at `path`. Decoding writes their packets, since the update needs its result. */
export function startUserUpdate(
  cache: CacheFolder,
  old: RoundSecrets,
  queries: readonly Vector[],
  path: string,
): { of(stripe: Stripe): KeyUpdate; packets: ChunkFile } {
  const next = derivation(cache, old, queries, [{ seeds: cache.seeds, query: queries[cache.user] }], path);
  return {
    of: (stripe) => ({ coefficient: next.coefficients[0], securityKeys: next.securityKeys(stripe) }),
    packets: next.packets,
  };
}

/** Gives the server its next round, if its newest is finished. The one before that is then erased. */
export async function updateServer(server: ServerFolder): Promise<void> {
  const newest = server.heldRounds().at(-1);
  const queries =
    newest !== undefined && server.ledger.isFinished(newest) && server.ledger.queriesOf(newest)?.vectors;
  if (!queries) return;
  const { layout } = server.manifest;
  const old = server.keys(newest);
  await withScratch(server.folder, async (scratch) => {
    const path = join(scratch, "keys");
    const users = queries.map((query, user) => ({ seeds: seedsOfUser(server.seeds, user), query }));
    const next = derivation(server, old, queries, users, path);
    const update = new Round(layout, queries).padUpdater(old.secrets, next.coefficients);
    for (const stripe of layout) {
      const oldPads: Fill = (into) => old.packets?.read(stripe, [into]);
      next.packets.write(
        stripe,
        update(stripe, server.library.checkedReader(stripe), oldPads, next.securityKeys(stripe)),
      );
      await setImmediate();
    }
    server.installKeys(path, newest + 1);
  });
  server.eraseKeys((round) => round < newest);
}
