import { randomBytes } from "node:crypto";
import { dirname, join } from "node:path";
import { LIMITS, type RandomSource, refuse, secureRandom } from "@splfr/core";
import {
  type BlockLayout,
  drawSecrets,
  sizeInFiles,
  isInBlocks,
  keySourceOf,
  numbersIn,
  refuseOption,
  type Role,
  type Run,
  securityKeyDrawer,
  shareOf,
  tightPacking,
} from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { PRIVATE_FOLDER } from "../disk/files.js";
import type { Notify } from "../disk/modes.js";
import { withScratch } from "../disk/scratch.js";
import { partyFolder, KEYS_FOLDER, keysPath } from "../folders/names.js";
import type { DealingFolder } from "../folders/open.js";
import { createKeys, openKeys } from "../formats/keys.js";
import { KeysBatch } from "../formats/keys-batch.js";
import type { Manifest } from "../formats/manifest.js";
import { vectorBytes } from "../formats/vectors.js";
import { runsOfJobs } from "../jobs/block-jobs.js";
import type { DealOrder } from "../jobs/order.js";
import { pathsFor, perform, type WorkOptions } from "../jobs/work.js";
import { pause } from "../pause.js";

/** How keys are made. */
export interface DealOptions extends WorkOptions {
  /** How many rounds of keys to make: 1 unless given. */
  readonly rounds?: number;
  /** In place of `rounds`: the bytes that the keys serve each user. A round serves a block, or else the longest file. */
  readonly keysFor?: number;
  /** Where keys come from: the platform's CSPRNG unless given. Every guarantee rests on it. */
  readonly random?: RandomSource;
  /** Hears warnings, such as that the keys lie on a file system that keeps no modes. */
  readonly notify?: Notify;
}

export function wantedRounds(
  { scheme, layout }: Manifest,
  { rounds, keysFor }: Pick<DealOptions, "rounds" | "keysFor">,
): number {
  if (keysFor === undefined) return rounds ?? 1;
  if (rounds !== undefined)
    refuseOption(
      (option) =>
        `${option("rounds")} and ${option("keysFor")} both say how many keys to make. Give one of them.`,
    );
  if (!(keysFor > 0)) refuse(`keys cannot be made for ${keysFor} bytes. Give a size from 1.`);
  if (!keySourceOf(scheme).spendsKeys) return 1;
  const roundBytes = Math.max(1, layout.longest);
  const most = LIMITS.roundsInBlocks * roundBytes;
  if (layout.blocks && keysFor > most)
    refuse(`keys can be made for at most ${most} bytes at a time. Give a smaller size, and refill later.`);
  return Math.ceil(keysFor / roundBytes);
}

export function rolesOf({ scheme }: Manifest): Role[] {
  return ["server", ...Array.from({ length: scheme.users }, (_, user) => user)];
}

export function createPartyFolders(out: string, manifest: Manifest): void {
  for (const role of rolesOf(manifest)) disk.mkdir(join(partyFolder(out, role), KEYS_FOLDER), PRIVATE_FOLDER);
}

/** About the room on disk that dealing some rounds of keys takes, the dealer's own files included. */
export function spaceForKeys({ scheme, layout }: Manifest, rounds: number): { bytes: number; files: number } {
  const { users, masking } = scheme;
  const packets = sizeInFiles(
    scheme.parts,
    ({ keys, pads, securityKeys }) => users * keys + pads + securityKeys,
  );
  const vector = layout.blocks
    ? tightPacking(masking.alphabet).bytesFor(masking.privacyVectorLength)
    : vectorBytes(scheme, masking.privacyVectorLength);
  return {
    bytes: rounds * (packets.valueOf() * layout.longest + 2 * users * vector),
    files: (layout.blocks ? 1 : rounds) * (users + 2),
  };
}

/** Makes rounds of keys in the parties' folders under `out`, and fills the caches if it places. */
export async function deal(
  server: DealingFolder,
  order: DealOrder,
  out: string,
  options: DealOptions,
): Promise<void> {
  if (!server.manifest.layout.blocks) return dealTask(server, order, out, options);
  // Keys are made from blocks that are checked against their digests, and those come with the caches' content.
  if (order.kind === "place") await dealTask(server, { kind: "place", rounds: [] }, out, options);
  if (order.rounds.length > 0) await dealTask(server, { ...order, kind: "refill" }, out, options);
}

/** All is drawn before any job runs. */
function dealTask(server: DealingFolder, order: DealOrder, out: string, options: DealOptions): Promise<void> {
  const { manifest } = server;
  const { scheme, layout } = manifest;
  const { kind, rounds } = order;
  return withScratch(dirname(out), async (folder) => {
    disk.mkdir(join(folder, KEYS_FOLDER));
    if (!isInBlocks(layout))
      for (const round of rounds) await drawRound(manifest, round, folder, out, options);
    else if (rounds.length > 0)
      await drawBatch(manifest, layout, { first: rounds[0], count: rounds.length }, folder, out, options);

    const jobs = isInBlocks(layout) ? runsOfJobs(layout, order).length : layout.stripes;
    const cached = kind === "place" ? scheme.memory.sub(scheme.keyMemory) : 0;
    const written = scheme.keyMemory.mul(rounds.length).add(cached).valueOf() * scheme.users * layout.longest;
    // A round of private keys takes as much work as several passes over the library.
    const passes =
      layout.blocks && kind === "refill" && scheme.masking.privacyVectorLength > 0 ? rounds.length : 1;
    const bytes = written + passes * layout.lengths.reduce((a, b) => a + b);
    await perform({ folder, order: { ...order, ...pathsFor(server, out) }, manifest, jobs, bytes }, options);
  });
}

export function drawId(): string {
  return randomBytes(8).toString("hex");
}

/** Draws a round into the dealer's file in `task`, and starts each party's file with its share of the secrets. */
async function drawRound(
  manifest: Manifest,
  round: number,
  task: string,
  out: string,
  { random = secureRandom, signal }: DealOptions,
): Promise<void> {
  const { scheme, layout } = manifest;
  const id = drawId();
  const drawn = drawSecrets(scheme, round, random);
  const path = keysPath(task, round);
  createKeys(path, manifest, "dealer", id, drawn);
  const drawSecurityKeys = securityKeyDrawer(
    layout,
    random,
    openKeys(path, manifest, "dealer").at(round).packets,
  );
  for (const stripe of layout) {
    drawSecurityKeys(stripe);
    await pause(signal);
  }
  for (const role of rolesOf(manifest))
    createKeys(keysPath(partyFolder(out, role), round), manifest, role, id, shareOf(scheme, role, drawn));
}

/** Draws rounds for blocks into one file of the dealer's, and starts one for each party. The jobs hand out the shares. */
async function drawBatch(
  manifest: Manifest,
  layout: BlockLayout,
  rounds: Run,
  task: string,
  out: string,
  { random = secureRandom, signal }: DealOptions,
): Promise<void> {
  const id = drawId();
  const file = KeysBatch.create(keysPath(task, rounds.first), manifest, "dealer", id, rounds);
  for (const batch of layout.blocks.batchesOf(rounds)) {
    const draft = file.draft(batch);
    for (const round of numbersIn(batch)) {
      const drawSecurityKeys = securityKeyDrawer(
        layout,
        random,
        draft.add(drawSecrets(layout.scheme, round, random)),
      );
      for (const stripe of layout) drawSecurityKeys(stripe);
    }
    draft.store();
    await pause(signal);
  }
  for (const role of rolesOf(manifest))
    KeysBatch.create(keysPath(partyFolder(out, role), rounds.first), manifest, role, id, rounds);
}
