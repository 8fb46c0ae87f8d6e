import { timingSafeEqual } from "node:crypto";
import { dirname, join } from "node:path";
import { refuse } from "@splfr/core";
import {
  endOf,
  FORMATS,
  numbersIn,
  refuseOption,
  roundsOfQuery,
  type Run,
  runsOf,
  runWith,
} from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { mismatched } from "../disk/failures.js";
import { listIfAny } from "../disk/files.js";
import { resolveLinks } from "../disk/paths.js";
import { isCacheOf } from "../folders/cache.js";
import { openLedger } from "../folders/ledger.js";
import {
  CACHE_FILE,
  CONTENT_FILE,
  KEYS_FOLDER,
  keysPath,
  partyFolder,
  roundName,
  roundsIn,
  TOKENS_FILE,
} from "../folders/names.js";
import type { ServerFolder } from "../folders/server.js";
import { DIGEST_BYTES, readHeader, readRecord } from "../formats/header.js";
import { openKeys } from "../formats/keys.js";
import type { Excerpt } from "../formats/keys-file.js";
import { hashToken, type Token } from "../formats/token.js";

/** Where the users' folders are. */
export interface HandoutOptions {
  /** The output of `place`: by default the folder that holds the server's, unless the server is blind. */
  readonly caches?: string;
  /** Outputs of `refill`, or folders that hold some. They are looked through at each request. */
  readonly refills?: readonly string[];
}

/** What a service lets each user download: its cache, and its rounds of keys. */
export class Downloads {
  readonly #server: ServerFolder;
  readonly #tokenHashes: Buffer;
  readonly #caches: string;
  readonly #refills: readonly string[];

  constructor(server: ServerFolder, { caches, refills = [] }: HandoutOptions) {
    const { folder, manifest } = server;
    const path = join(folder, TOKENS_FILE);
    const tokens = readRecord(path, FORMATS.tokens);
    if (tokens.fields.placement !== manifest.id) mismatched(path, "is from another placement");
    if (manifest.scheme.blind && (caches !== undefined || refills.length > 0)) {
      refuseOption(
        (option) =>
          `${folder} is blind, and a cache or refill would show it the demands. ` +
          `Leave out ${option("caches")} and ${option("refills")}.`,
      );
    }
    this.#server = server;
    this.#tokenHashes = tokens.block;
    this.#caches = caches ?? dirname(resolveLinks(folder));
    this.#refills = refills;
    if (
      caches !== undefined &&
      !Array.from({ length: manifest.scheme.users }).some((_, user) => this.#hasCache(user))
    )
      refuse(`${caches} holds no cache of this placement. Name the folder that place wrote.`);
  }

  accepts({ text, user }: Token): boolean {
    const known = this.#tokenHashes.subarray(user * DIGEST_BYTES, (user + 1) * DIGEST_BYTES);
    return known.length === DIGEST_BYTES && timingSafeEqual(known, hashToken(text));
  }

  /** What a user may download now, by name. */
  filesFor(user: number): Map<string, Excerpt> {
    if (this.#server.manifest.scheme.blind) return new Map();
    const own = partyFolder(this.#caches, user);
    const cache = this.#hasCache(user) ? [CACHE_FILE, CONTENT_FILE] : [];
    const roots = this.#refills.flatMap((root) => [
      root,
      ...listIfAny(root)
        .filter((name) => !name.startsWith("."))
        .map((name) => join(root, name)),
    ]);
    return new Map([
      ...cache.map((name) => [name, wholeFile(join(own, name))] as const),
      ...this.#keysIn([own, ...roots.map((root) => partyFolder(root, user))], user),
    ]);
  }

  /** How large a user's file would be if every file of the library were as long as the longest. It shows no length but B. */
  paddedBytes(name: string, { length }: Excerpt): number {
    const { scheme, layout } = this.#server.manifest;
    // The size of a batch of keys follows from the scheme alone.
    if (layout.blocks && name !== CACHE_FILE && name !== CONTENT_FILE) return length;
    if (name === CACHE_FILE) return 0;
    const inFiles = name === CONTENT_FILE ? scheme.memory.sub(scheme.keyMemory) : scheme.keyMemory;
    return Math.ceil(inFiles.valueOf() * layout.longest);
  }

  #hasCache(user: number): boolean {
    return isCacheOf(this.#server.manifest, partyFolder(this.#caches, user));
  }

  *#keysIn(folders: readonly string[], user: number): Generator<readonly [name: string, keys: Excerpt]> {
    const server = this.#server;
    const { manifest } = server;
    const unspent = new Set(server.unspentRounds());
    // A second copy of a cache has no record of the first one's queries, so it must not get their keys.
    const used = [
      ...folders
        .filter((folder) => isCacheOf(manifest, folder))
        .map((folder) => openLedger(folder, manifest, user).entries()),
      ...this.#askedBy(user, unspent).map((rounds) => [rounds]),
    ];
    const isFresh = (round: number): boolean =>
      unspent.has(round) && !used.some((runs) => runWith(runs, round));
    // A cache that derives its keys gets to the open round by way of those that are over.
    const isNeeded = (round: number): boolean =>
      server.keySource.derivation !== undefined && server.ledger.isFinished(round);
    const isOffered = (round: number): boolean => isFresh(round) || isNeeded(round);
    for (const folder of folders) {
      for (const first of roundsIn(join(folder, KEYS_FOLDER))) {
        const path = keysPath(folder, first);
        if (!manifest.layout.blocks && !isOffered(first)) continue;
        if (readHeader(path, FORMATS.keys).fields.placement !== manifest.id) continue;
        const file = openKeys(path, manifest, user, first);
        if (server.keyFiles.differFrom([{ round: first, id: file.id }], file)) continue;
        for (const run of runsOf(numbersIn(file).filter(isOffered)))
          yield [roundName(run.first), file.excerpt(run)];
      }
    }
  }

  /** The rounds that a user's waiting queries have taken or passed over. */
  #askedBy(user: number, unspent: ReadonlySet<number>): Run[] {
    const server = this.#server;
    const asked = server
      .servedRounds()
      .filter((round) => unspent.has(round) && server.hasAccepted(round, user));
    return asked.map((first) => {
      if (!server.keySource.isOrdered) return { first, count: 1 };
      return { first, count: endOf(roundsOfQuery(server.readQuery(server.queryPath(first, user)))) - first };
    });
  }
}

function wholeFile(path: string): Excerpt {
  return { head: new Uint8Array(0), path, start: 0, length: disk.stat(path).size };
}
