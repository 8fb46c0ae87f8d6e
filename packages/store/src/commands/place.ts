import { randomBytes } from "node:crypto";
import { join } from "node:path";
import { LIMITS, refuse, type Scheme } from "@splfr/core";
import {
  Dealer,
  FORMATS,
  fullScheme,
  paddedLengths,
  type Partition,
  partitionOf,
  requireSharedColumns,
} from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { explained } from "../disk/failures.js";
import { bytesUnder, createPrivateFile } from "../disk/files.js";
import { warnIfExposed } from "../disk/modes.js";
import { FolderOutput, type OutputOptions } from "../disk/output.js";
import { requireSpace } from "../disk/output-checks.js";
import { pause } from "../disk/steps.js";
import { cacheFields, encodeCache } from "../folders/cache.js";
import { DealerFolder } from "../folders/dealer.js";
import { createPartyFolder, writeToken } from "../folders/folder.js";
import { onDiskOf } from "../folders/party.js";
import { ServerFolder } from "../folders/server.js";
import { DIGEST_BYTES, encodeHeader } from "../formats/header.js";
import { drawCipherKey, drawSeeds, seedOfDealer } from "../formats/keyring.js";
import {
  cachedShare,
  deflatedCells,
  familiesOf,
  type Manifest,
  manifestFields,
  type ManifestFields,
  manifestVersion,
  type OpenOptions,
  PLACED,
} from "../formats/manifest.js";
import {
  CACHE_FILE,
  CONTENT_FILE,
  KEYS_FOLDER,
  PARTY_FOLDERS,
  partyFolder,
  SERVER_FILE,
  TOKENS_FILE,
} from "../formats/names.js";
import { drawSigningKey, publicKeyOf } from "../formats/signatures.js";
import { drawToken, hashToken } from "../formats/token.js";
import { checkRunner } from "../jobs/runner.js";
import { type Library, libraryInput, whileUnchanged } from "../library/library.js";
import { deal, type DealOptions, wantedRounds } from "./deal.js";

/** The options of a placement that are not part of its scheme. */
export interface FleetOptions {
  /** Hides broadcasts, queries, streams and patches from outsiders with a cipher. */
  readonly encrypt?: boolean;
  /** How many users there are, if more than the scheme has columns. That needs blocks, `activeOnly`, and no dealt keys. */
  readonly users?: number;
}

/** What `place` takes besides the library and the scheme. */
export interface PlaceOptions extends OutputOptions, DealOptions, FleetOptions {}

/** What `place` wrote. */
export interface PlaceReport {
  /** The placement's identifier, which its folders, queries and broadcasts all carry. */
  readonly placement: string;
  /** The size of the largest cache. */
  readonly cacheBytes: number;
  readonly serverBytes: number;
  /** How many rounds of keys each cache has: none where the variant has no keys. */
  readonly rounds: number;
  /** The keys in all caches together. */
  readonly keyBytes: number;
}

/**
 * Fills the caches. It writes the folders `server` and `user-1` to `user-K` under `out`, and `dealer` if the
 * server is blind. The library stays where it is. With blocks, the server and the dealer get a copy of it.
 *
 * @example
 * ```js
 * import { readdirSync } from "node:fs";
 * import { createScheme } from "@splfr/core";
 * import { man } from "@splfr/pda-man";
 * import { openLibrary, place } from "@splfr/store";
 *
 * const library = await openLibrary("examples/library");
 * const scheme = createScheme({ pda: man.build({ users: 2, t: 1 }), files: library.files.length });
 * await place(library, scheme, { out: "placed", rounds: 3 });
 * console.log(readdirSync("placed").sort()); // [ 'server', 'user-1', 'user-2' ]
 * ```
 */
export function place(library: Library, scheme: Scheme, options: PlaceOptions): Promise<PlaceReport> {
  return explained(async () => {
    const output = new FolderOutput(options, [libraryInput(library)], PARTY_FOLDERS);
    const plan = planPlacement(library, scheme, options);
    requireSpace(output.path, plan.space);
    await checkRunner(options, library.folder, output.workFolder);
    const report = await output.write((draft) => writePlacement(plan, draft, options));
    warnIfExposed(join(partyFolder(output.path, "server"), SERVER_FILE), options.out, options.notify);
    return report;
  });
}

/** Its folder, `cache`, `content`, `token`, `keys` and `ledger`. */
const ENTRIES_IN_A_CACHE = 6;

export function checkPlacedUsers(users: number): void {
  if (users <= LIMITS.placedUsers) return;
  refuse(
    `${users} users are past the limit of ${LIMITS.placedUsers} for one placement, which writes a folder for each. ` +
      "Split them among several placements.",
  );
}

function checkSharing(scheme: Scheme, users: number): void {
  const cause = `the array has ${scheme.users} columns for ${users} users`;
  if (!Number.isInteger(users) || users < scheme.users)
    refuse(`${cause}. Give a whole number of users from ${scheme.users}.`);
  requireSharedColumns(scheme, cause);
}

/** A placement that has passed its checks, and of which nothing is written yet. */
export interface PlacementPlan {
  readonly fields: ManifestFields;
  readonly cells: Buffer;
  readonly users: number;
  readonly library: Library;
  readonly manifest: Manifest;
  /** How many rounds of keys it has. */
  readonly rounds: number;
  /** About the room that it takes on disk. */
  readonly space: { readonly bytes: number; readonly files: number };
}

export function planPlacement(
  library: Library,
  given: Scheme,
  options: Pick<DealOptions, "rounds" | "keysFor"> & FleetOptions,
): PlacementPlan {
  const { users = given.users, encrypt } = options;
  checkPlacedUsers(users);
  const scheme = fullScheme(given);
  if (users !== scheme.users) checkSharing(scheme, users);
  const partition = partitionOf(scheme, library.files);
  const manifest: Manifest = { id: randomBytes(16).toString("hex"), scheme, partition, generation: PLACED };
  const [dealer, onDisk] = [new Dealer(partition), onDiskOf(manifest)];
  const rounds = dealer.placedRounds(wantedRounds(dealer, options));
  const copyBytes = onDisk.checkPlacement(library, users) * (1 + Number(scheme.blind));
  const fields = { ...manifestFields(manifest), cipherKeys: encrypt ? [drawCipherKey()] : undefined };
  const cells = deflatedCells(manifest);

  const cachedBytes = cachedShare(manifest) * paddedLengths(partition).reduce((a, b) => a + b);
  const header = JSON.stringify(fields).length + library.files.length * DIGEST_BYTES + cells.length;
  const keys = onDisk.spaceForKeys(rounds);
  const space = {
    bytes: users * (cachedBytes + header) + copyBytes + noiseBytes(partition) + keys.bytes,
    files: users * ENTRIES_IN_A_CACHE + keys.files,
  };
  return { library, manifest, users, rounds, fields, cells, space };
}

function noiseBytes(partition: Partition): number {
  if (!partition.hasNoise) return 0;
  return [...partition].reduce(
    (bytes, stripe) => bytes + partition.filesWithin(stripe).length * partition.noiseBytes(stripe),
    0,
  );
}

export function writePlacement(plan: PlacementPlan, out: string, options: DealOptions): Promise<PlaceReport> {
  return whileUnchanged("placed", () =>
    writeFolders(plan, out, { ...options, ...codeFor(plan.manifest, options) }),
  );
}

/** Jobs restore the scheme from its folder, which knows nothing of the kernel and the rules that `createScheme` was given. */
export function codeFor(manifest: Manifest, { kernel }: OpenOptions): OpenOptions {
  const own = manifest.scheme.options.kernel;
  return { kernel: own ? (field) => kernel?.(field) ?? own : kernel, families: familiesOf(manifest) };
}

async function writeFolders(plan: PlacementPlan, out: string, options: DealOptions): Promise<PlaceReport> {
  const { library, manifest, rounds, fields, cells } = plan;
  const { scheme, partition } = manifest;
  const [seeds, signingKey] = [drawSeeds(scheme), drawSigningKey()];
  const users = Array.from({ length: plan.users }, (_, user) => partyFolder(out, user));
  const columns = users.slice(0, scheme.users);
  const [serverDir, onDisk] = [partyFolder(out, "server"), onDiskOf(manifest)];
  for (const folder of [serverDir, ...users]) createPartyFolder(folder);

  const dealer = new Dealer(partition, options.random);
  const located = await onDisk.takeLibrary(library, serverDir, dealer, options.signal);
  const serverFields = {
    ...fields,
    ...located,
    users: plan.users > scheme.users ? plan.users : undefined,
    signingKey,
    seeds: scheme.blind ? { ...seeds, coefficient: undefined } : seeds,
  };
  const server = ServerFolder.create(serverDir, manifest, serverFields, cells);
  columns.forEach((folder, column) => onDisk.createContent(folder, column));
  writeTokens(manifest.id, server.folder, users);

  // A file is read a stripe at a time, so an edit meanwhile would leave the caches with parts of two versions.
  const watch = server.watchLibrary();
  await deal(server, { kind: "place", rounds: { first: 0, count: rounds }, out }, options);
  await watch?.check(options.signal);

  // Where users are to learn nothing of other files, they get no hashes, which would confirm a guess.
  const hashes = scheme.colluders ? Buffer.alloc(0) : server.library.hashes();
  for (const [user, column] of server.columns.entries()) {
    const own = cacheFields(fields, { signingKey, seeds }, user, column);
    createPrivateFile(join(users[user], CACHE_FILE), encodeCache(own, hashes, cells));
    if (user === column) continue;
    disk.copy(join(columns[column], CONTENT_FILE), join(users[user], CONTENT_FILE));
    await pause(options.signal);
  }
  if (scheme.blind) {
    const forUpdates = manifestVersion(fields) > 1 && {
      publicKey: publicKeyOf(signingKey),
      seed: seedOfDealer(seeds),
    };
    const dealerFields = { ...fields, library: located.library, rounds, ...forUpdates };
    DealerFolder.create(partyFolder(out, "dealer"), dealerFields, cells, server.library);
  }
  return {
    placement: manifest.id,
    cacheBytes: users.reduce((most, folder) => Math.max(most, bytesUnder(folder)), 0),
    serverBytes: bytesUnder(server.folder),
    rounds,
    keyBytes: keyBytesIn(users),
  };
}

export function keyBytesIn(caches: readonly string[]): number {
  return caches.reduce((bytes, folder) => bytes + bytesUnder(join(folder, KEYS_FOLDER)), 0);
}

function writeTokens(placement: string, server: string, users: readonly string[]): void {
  const hashes = users.map((folder, user) => {
    const token = drawToken(placement, user);
    writeToken(folder, token);
    return hashToken(token);
  });
  const record = encodeHeader(FORMATS.tokens, 1, { placement }, Buffer.concat(hashes));
  createPrivateFile(join(server, TOKENS_FILE), record);
}
