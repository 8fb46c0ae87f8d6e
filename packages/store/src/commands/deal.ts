import { randomBytes } from "node:crypto";
import { dirname, join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { promisesOf, type RandomSource, secureRandom } from "@splfr/core";
import { disk } from "../disk/disk.js";
import { PRIVATE_FOLDER } from "../disk/files.js";
import type { Notify } from "../disk/modes.js";
import { withScratch } from "../disk/scratch.js";
import { holderFolder, KEYS_FOLDER, keysPath } from "../folders/names.js";
import type { DealingFolder } from "../folders/open.js";
import { createKeys, type Holder, openKeys, type RoundSecrets, shareOf } from "../formats/keys.js";
import type { Manifest } from "../formats/manifest.js";
import { vectorBytes } from "../formats/vectors.js";
import type { DealOrder } from "../jobs/order.js";
import { perform, type WorkOptions } from "../jobs/work.js";

/** How keys are made. */
export interface DealOptions extends WorkOptions {
  /** How many rounds of keys to make: 1 unless given. */
  readonly rounds?: number;
  /** Where keys come from: the platform's CSPRNG unless given. Every guarantee rests on it. */
  readonly random?: RandomSource;
  /** Hears warnings, such as that the keys lie on a file system that keeps no modes. */
  readonly notify?: Notify;
}

export function holdersOf({ scheme }: Manifest): Holder[] {
  return ["server", ...Array.from({ length: scheme.users }, (_, user) => user)];
}

export function createHolderFolders(out: string, manifest: Manifest): void {
  for (const holder of holdersOf(manifest))
    disk.mkdir(join(holderFolder(out, holder), KEYS_FOLDER), PRIVATE_FOLDER);
}

/** About the room on disk that dealing some rounds of keys takes, the dealer's own files included. */
export function spaceForKeys({ scheme, layout }: Manifest, rounds: number): { bytes: number; files: number } {
  const { blueprint } = layout;
  const inFiles = blueprint.inFiles(
    ({ counts }) => scheme.users * counts.keys + counts.pads + counts.securityKeys,
  );
  const vectors = scheme.users * vectorBytes(blueprint, blueprint.protocol.secretLength);
  return {
    bytes: rounds * (inFiles.valueOf() * layout.longest + 2 * vectors),
    files: rounds * (scheme.users + 2),
  };
}

/** Makes rounds of keys in the holders' folders under `out`. All is drawn before any job runs. */
export function deal(
  server: DealingFolder,
  order: DealOrder,
  out: string,
  options: DealOptions,
): Promise<void> {
  const { manifest } = server;
  return withScratch(dirname(out), async (folder) => {
    disk.mkdir(join(folder, KEYS_FOLDER));
    for (const round of order.rounds) {
      const drawn = await draw(keysPath(folder, round), manifest, round, options.random ?? secureRandom);
      for (const holder of holdersOf(manifest)) {
        createKeys(
          keysPath(holderFolder(out, holder), round),
          manifest,
          holder,
          shareOf(manifest, holder, drawn),
        );
      }
    }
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

/** Draws a round's secrets and security keys into the dealer's file. */
async function draw(
  path: string,
  manifest: Manifest,
  round: number,
  random: RandomSource,
): Promise<RoundSecrets> {
  const { scheme, layout } = manifest;
  const drawn: RoundSecrets = {
    id: randomBytes(8).toString("hex"),
    round,
    secrets: layout.blueprint.protocol.drawSecrets(random),
    veils: promisesOf(scheme.variant).private ? randomBytes(scheme.users) : new Uint8Array(scheme.users),
  };
  createKeys(path, manifest, "dealer", drawn);
  const { packets } = openKeys(path, manifest, "dealer");
  let buffer = new Uint8Array(0);
  for (const stripe of layout) {
    const bytes = layout.bytesOf("securityKeys", stripe);
    if (buffer.length < bytes) buffer = new Uint8Array(bytes);
    random.fill(scheme.field, buffer.subarray(0, bytes));
    packets.write(stripe, buffer.subarray(0, bytes));
    await setImmediate();
  }
  return drawn;
}
