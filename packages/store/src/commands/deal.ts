import { randomBytes } from "node:crypto";
import { dirname, join } from "node:path";
import { type RandomSource, secureRandom } from "@splfr/core";
import { drawSecrets, inFiles, type Role, securityKeyDrawer, shareOf } from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { PRIVATE_FOLDER } from "../disk/files.js";
import type { Notify } from "../disk/modes.js";
import { withScratch } from "../disk/scratch.js";
import { partyFolder, KEYS_FOLDER, keysPath } from "../folders/names.js";
import type { DealingFolder } from "../folders/open.js";
import { createKeys, openKeys } from "../formats/keys.js";
import type { Manifest } from "../formats/manifest.js";
import { vectorBytes } from "../formats/vectors.js";
import type { DealOrder } from "../jobs/order.js";
import { perform, type WorkOptions } from "../jobs/work.js";
import { pause } from "../pause.js";

/** How keys are made. */
export interface DealOptions extends WorkOptions {
  /** How many rounds of keys to make: 1 unless given. */
  readonly rounds?: number;
  /** Where keys come from: the platform's CSPRNG unless given. Every guarantee rests on it. */
  readonly random?: RandomSource;
  /** Hears warnings, such as that the keys lie on a file system that keeps no modes. */
  readonly notify?: Notify;
}

export function rolesOf({ scheme }: Manifest): Role[] {
  return ["server", ...Array.from({ length: scheme.users }, (_, user) => user)];
}

export function createPartyFolders(out: string, manifest: Manifest): void {
  for (const role of rolesOf(manifest)) disk.mkdir(join(partyFolder(out, role), KEYS_FOLDER), PRIVATE_FOLDER);
}

/** About the room on disk that dealing some rounds of keys takes, the dealer's own files included. */
export function spaceForKeys({ scheme, layout }: Manifest, rounds: number): { bytes: number; files: number } {
  const packets = inFiles(
    scheme.parts,
    ({ keys, pads, securityKeys }) => scheme.users * keys + pads + securityKeys,
  );
  const vectors = scheme.users * vectorBytes(scheme, scheme.masking.privacyVectorLength);
  return {
    bytes: rounds * (packets.valueOf() * layout.longest + 2 * vectors),
    files: rounds * (scheme.users + 2),
  };
}

/** Makes rounds of keys in the parties' folders under `out`. All is drawn before any job runs. */
export function deal(
  server: DealingFolder,
  order: DealOrder,
  out: string,
  options: DealOptions,
): Promise<void> {
  const { manifest } = server;
  return withScratch(dirname(out), async (folder) => {
    disk.mkdir(join(folder, KEYS_FOLDER));
    for (const round of order.rounds) await draw(manifest, round, folder, out, options);
    const { scheme, layout } = manifest;
    const cached = order.kind === "place" ? scheme.memory.sub(scheme.keyMemory) : 0;
    const written =
      scheme.keyMemory.mul(order.rounds.length).add(cached).valueOf() * scheme.users * layout.longest;
    await perform(
      { folder, order, server, out, bytes: written + layout.lengths.reduce((a, b) => a + b) },
      options,
    );
  });
}

/** Draws a round into the dealer's file in `task`, and starts each party's file with its share of the secrets. */
async function draw(
  manifest: Manifest,
  round: number,
  task: string,
  out: string,
  { random = secureRandom, signal }: DealOptions,
): Promise<void> {
  const { scheme, layout } = manifest;
  const id = randomBytes(8).toString("hex");
  const drawn = drawSecrets(scheme, round, random);
  const path = keysPath(task, round);
  createKeys(path, manifest, "dealer", id, drawn);
  const drawSecurityKeys = securityKeyDrawer(layout, random, openKeys(path, manifest, "dealer").packets);
  for (const stripe of layout) {
    drawSecurityKeys(stripe);
    await pause(signal);
  }
  for (const role of rolesOf(manifest))
    createKeys(keysPath(partyFolder(out, role), round), manifest, role, id, shareOf(scheme, role, drawn));
}
