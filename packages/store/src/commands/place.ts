import { createHash } from "node:crypto";
import { join, resolve } from "node:path";
import { type Scheme, secureRandom } from "@splfr/core";
import { familiesOf, FORMATS, keySourceOf, Layout, numbersIn } from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { explained } from "../disk/failures.js";
import { createFile, PRIVATE_FILE } from "../disk/files.js";
import { warnIfExposed } from "../disk/modes.js";
import { FolderOutput, type OutputOptions } from "../disk/output.js";
import { requireSpace } from "../disk/space.js";
import { bytesUnder } from "../disk/tree.js";
import { cacheFields, encodeCache } from "../folders/cache.js";
import { createContent } from "../folders/content.js";
import { DealerFolder } from "../folders/dealer.js";
import {
  CACHE_FILE,
  CONTENT_FILE,
  KEYS_FOLDER,
  PARTY_FOLDERS,
  partyFolder,
  SERVER_FILE,
  TOKENS_FILE,
} from "../folders/names.js";
import { createPartyFolder, writeToken } from "../folders/new-folder.js";
import { ServerFolder } from "../folders/server.js";
import { encodeHeader } from "../formats/header.js";
import { type Manifest, manifestVersion, type OpenOptions } from "../formats/manifest.js";
import { NoiseFile } from "../formats/noise.js";
import { drawSeeds, seedOfDealer } from "../formats/seeds.js";
import { drawSigningKey, publicKeyOf } from "../formats/signing-key.js";
import { drawToken, hashToken } from "../formats/token.js";
import { checkRunner } from "../jobs/work.js";
import { copyLibrary, LibraryCopy } from "../library/copy.js";
import type { Library } from "../library/library.js";
import type { PlacedLibrary } from "../library/placed.js";
import { libraryInput, whileUnchanged } from "../library/read.js";
import { modifiedTimes } from "../library/watch.js";
import { pause } from "../pause.js";
import { deal, type DealOptions } from "./deal.js";
import { type FleetOptions, type PlacementPlan, planPlacement } from "./placement-plan.js";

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

export function writePlacement(plan: PlacementPlan, out: string, options: DealOptions): Promise<PlaceReport> {
  return whileUnchanged("placed", () =>
    writeFolders(plan, out, { ...options, ...codeFor(plan.manifest, options) }),
  );
}

/** Jobs restore the scheme from its folder, which knows nothing of the kernel and the rules that `createScheme` was given. */
export function codeFor({ scheme }: Manifest, { kernel }: OpenOptions): OpenOptions {
  const own = scheme.options.kernel;
  return { kernel: own ? (field) => kernel?.(field) ?? own : kernel, families: familiesOf(scheme) };
}

async function writeFolders(plan: PlacementPlan, out: string, options: DealOptions): Promise<PlaceReport> {
  const { library, manifest, rounds, fields, cells } = plan;
  const { scheme, layout } = manifest;
  const [seeds, signingKey] = [drawSeeds(keySourceOf(scheme)), drawSigningKey()];
  const users = Array.from({ length: plan.users }, (_, user) => partyFolder(out, user));
  const columns = users.slice(0, scheme.users);
  // Whole files are read where they were placed, but each update follows the path anew, through any link.
  const located = {
    ...fields,
    library: layout.blocks ? resolve(library.folder) : disk.realpath(library.folder),
  };
  for (const folder of [partyFolder(out, "server"), ...users]) createPartyFolder(folder);

  if (layout.hasNoise)
    await NoiseFile.create(
      partyFolder(out, "server"),
      manifest,
      options.random ?? secureRandom,
      options.signal,
    );
  const server = ServerFolder.create(
    partyFolder(out, "server"),
    manifest,
    {
      ...located,
      ...(layout.blocks ? { exclude: library.exclude } : { modified: modifiedTimes(library) }),
      users: plan.users > scheme.users ? plan.users : undefined,
      signingKey,
      seeds: scheme.blind ? { ...seeds, coefficient: undefined } : seeds,
    },
    cells,
  );
  columns.forEach((folder, column) => createContent(folder, manifest, column));
  writeTokens(manifest.id, server.folder, users);
  if (layout.blocks) await copyLibrary(library, server.folder, options.signal);
  // A file is read a stripe at a time, so an edit meanwhile would leave the caches with parts of two versions.
  const watch = server.watchLibrary();
  await deal(server, { kind: "place", rounds: numbersIn({ first: 0, count: rounds }) }, out, options);
  await watch?.check(options.signal);

  const hashes = hashesForCaches(server);
  for (const [user, column] of server.columns.entries()) {
    const own = cacheFields({ ...fields, signingKey, seeds }, user, column);
    createFile(join(users[user], CACHE_FILE), encodeCache(own, hashes, cells), PRIVATE_FILE);
    if (user === column) continue;
    disk.copy(join(columns[column], CONTENT_FILE), join(users[user], CONTENT_FILE));
    await pause(options.signal);
  }
  if (scheme.blind) {
    const forUpdates = manifestVersion(fields) > 1 && {
      publicKey: publicKeyOf(signingKey),
      seed: seedOfDealer(seeds),
    };
    DealerFolder.create(
      partyFolder(out, "dealer"),
      { ...located, rounds, ...forUpdates },
      cells,
      server.library,
    );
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
  createFile(
    join(server, TOKENS_FILE),
    encodeHeader(FORMATS.tokens, 1, { placement }, Buffer.concat(hashes)),
    PRIVATE_FILE,
  );
}

/** Where users are to learn nothing of other files, they get no hashes, which would confirm a guess. */
function hashesForCaches({ manifest, library }: ServerFolder): Buffer {
  if (manifest.scheme.colluders) return Buffer.alloc(0);
  return library instanceof LibraryCopy ? library.hashes() : hashStripes(manifest.layout, library);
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
