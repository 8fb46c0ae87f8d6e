import { createHash, randomBytes } from "node:crypto";
import { join } from "node:path";
import { LIMITS, refuse, type Scheme, SplfrError } from "@splfr/core";
import { FORMATS, fullScheme, keySourceOf, Layout, numbersIn } from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { explained } from "../disk/failures.js";
import { createFile, PRIVATE_FILE, PRIVATE_FOLDER } from "../disk/files.js";
import { warnIfExposed } from "../disk/modes.js";
import { FolderOutput, type OutputOptions } from "../disk/output.js";
import { requireSpace } from "../disk/space.js";
import { bytesUnder } from "../disk/tree.js";
import { CacheFolder, createContent } from "../folders/cache.js";
import { DealerFolder } from "../folders/dealer.js";
import {
  KEYS_FOLDER,
  PARTY_FOLDERS,
  partyFolder,
  LEDGER_FOLDER,
  SERVER_FILE,
  TOKEN_FILE,
  TOKENS_FILE,
} from "../folders/names.js";
import { ServerFolder } from "../folders/server.js";
import { DIGEST_BYTES, encodeHeader } from "../formats/header.js";
import { encodeManifest, type KernelChoice, type Manifest } from "../formats/manifest.js";
import { drawSeeds, seedsOfUser } from "../formats/seeds.js";
import { drawSigningKey } from "../formats/signing-key.js";
import { drawToken, hashToken } from "../formats/token.js";
import { checkRunner } from "../jobs/work.js";
import { copyLibrary, LibraryCopy } from "../library/copy.js";
import type { Library } from "../library/library.js";
import type { PlacedLibrary } from "../library/placed.js";
import { LibraryChanged, libraryInput } from "../library/read.js";
import { modifiedTimes } from "../library/watch.js";
import { createPartyFolders, deal, type DealOptions, rolesOf, spaceForKeys, wantedRounds } from "./deal.js";
import { isSafeName } from "./result.js";

/** What `place` takes besides the library and the scheme. */
export interface PlaceOptions extends OutputOptions, DealOptions {}

/** What `place` wrote. */
export interface PlaceReport {
  readonly placement: string;
  /** The size of the largest cache. */
  readonly cacheBytes: number;
  readonly serverBytes: number;
  /** How many rounds of keys each cache has: none where the variant has no keys. */
  readonly rounds: number;
  /** The keys in all caches together. */
  readonly keyBytes: number;
}

/** Its folder, `cache`, `content`, `token`, `keys` and `ledger`. */
const ENTRIES_IN_A_CACHE = 6;

/**
 * Writes the folders `server` and `user-1` to `user-K` under `out`, and `dealer` if the server is blind.
 * The library stays where it is. With blocks, the server and the dealer get a copy of it.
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

export function checkPlacedUsers(users: number): void {
  if (users <= LIMITS.placedUsers) return;
  refuse(
    `${users} users are past the limit of ${LIMITS.placedUsers} for one placement, which writes a folder for each. ` +
      "Split them among several placements.",
  );
}

/** A placement that has passed its checks, and of which nothing is written yet. */
export interface PlacementPlan extends ReturnType<typeof encodeManifest> {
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
  options: Pick<DealOptions, "rounds" | "keysFor">,
): PlacementPlan {
  checkPlacedUsers(given.users);
  const scheme = fullScheme(given);
  const layout = new Layout(scheme, library.files);
  const manifest: Manifest = { id: randomBytes(16).toString("hex"), scheme, layout };
  const rounds = keySourceOf(scheme).placedRounds(scheme, wantedRounds(manifest, options));
  const unsafe = layout.blocks && library.files.find(({ name }) => !isSafeName(name));
  if (unsafe)
    refuse(
      `${unsafe.name} could not be written into a user's folder by that name. Rename it, or leave it out.`,
    );
  const { fields, cells } = encodeManifest(manifest);

  const cachedShare = scheme.memory.sub(scheme.keyMemory).valueOf() / scheme.files;
  const libraryBytes = layout.lengths.reduce((a, b) => a + b);
  const copies = layout.blocks ? 1 + Number(scheme.blind) : 0;
  const header = JSON.stringify(fields).length + library.files.length * DIGEST_BYTES + cells.length;
  const keys = spaceForKeys(manifest, rounds);
  const space = {
    bytes: scheme.users * (cachedShare * libraryBytes + header) + copies * libraryBytes + keys.bytes,
    files: scheme.users * ENTRIES_IN_A_CACHE + keys.files,
  };
  return { library, manifest, rounds, fields, cells, space };
}

export async function writePlacement(
  plan: PlacementPlan,
  out: string,
  options: DealOptions,
): Promise<PlaceReport> {
  try {
    return await writeFolders(plan, out, { ...options, kernel: kernelFor(plan.manifest, options.kernel) });
  } catch (error) {
    if (!(error instanceof LibraryChanged)) throw error;
    throw new SplfrError(
      "damaged",
      `${error.fault} while it was being placed. Run the command again once nothing writes to the library.`,
    );
  }
}

/** Jobs restore the scheme from its folder, which knows nothing of the kernel that `createScheme` was given. */
export function kernelFor({ scheme }: Manifest, kernel: KernelChoice | undefined): KernelChoice | undefined {
  const own = scheme.options.kernel;
  return own ? (field) => kernel?.(field) ?? own : kernel;
}

async function writeFolders(
  { library, manifest, rounds, fields, cells }: PlacementPlan,
  out: string,
  options: DealOptions,
): Promise<PlaceReport> {
  const { scheme, layout } = manifest;
  const seeds = drawSeeds(keySourceOf(scheme));
  const { signingKey, publicKey } = drawSigningKey();
  const users = Array.from({ length: scheme.users }, (_, user) => partyFolder(out, user));
  const located = { ...fields, library: disk.realpath(library.folder) };

  createPartyFolders(out, manifest);
  for (const role of rolesOf(manifest))
    disk.mkdir(join(partyFolder(out, role), LEDGER_FOLDER), PRIVATE_FOLDER);
  const server = ServerFolder.create(
    partyFolder(out, "server"),
    manifest,
    {
      ...located,
      modified: layout.blocks ? undefined : modifiedTimes(library),
      signingKey,
      seeds: scheme.blind ? { ...seeds, coefficient: undefined } : seeds,
    },
    cells,
  );
  users.forEach((folder, user) => createContent(folder, manifest, user));
  writeTokens(manifest.id, server.folder, users);
  if (layout.blocks) await copyLibrary(library, server.folder, options.signal);
  // A file is read a stripe at a time, so an edit meanwhile would leave the caches with parts of two versions.
  const watch = server.watchLibrary();
  await deal(server, { kind: "place", rounds: numbersIn({ first: 0, count: rounds }) }, out, options);
  await watch?.check(options.signal);

  const hashes =
    server.library instanceof LibraryCopy ? server.library.fileHashes() : hashStripes(layout, server.library);
  users.forEach((folder, user) =>
    CacheFolder.create(
      folder,
      { ...fields, publicKey, user, seeds: seedsOfUser(seeds, user) },
      hashes,
      cells,
    ),
  );
  if (scheme.blind)
    DealerFolder.create(partyFolder(out, "dealer"), { ...located, rounds }, cells, server.library);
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
    createFile(join(folder, TOKEN_FILE), Buffer.from(`${token}\n`), PRIVATE_FILE);
    return hashToken(token);
  });
  createFile(
    join(server, TOKENS_FILE),
    encodeHeader(FORMATS.tokens, 1, { placement }, Buffer.concat(hashes)),
    PRIVATE_FILE,
  );
}

/** A file's hash is that of its stripes' digests, so each byte is hashed once, by whichever job read it. */
function hashStripes(layout: Layout, library: PlacedLibrary): Buffer {
  const hashes = layout.files.map(() => createHash("sha256"));
  for (const stripe of layout) {
    const digestOf = library.digestsOf(stripe);
    for (const file of layout.filesWithin(stripe)) hashes[file].update(digestOf(file));
  }
  return Buffer.concat(hashes.map((hash) => hash.digest()));
}
