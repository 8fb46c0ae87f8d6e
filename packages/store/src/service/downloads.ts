import { timingSafeEqual } from "node:crypto";
import { dirname, join } from "node:path";
import { refuse } from "@splfr/core";
import { numbersIn, refuseOption, runsOf, runWith } from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { listIfAny, piecesAt } from "../disk/files.js";
import { resolveLinks } from "../disk/paths.js";
import { isCacheOf } from "../folders/cache.js";
import { cipherShare } from "../folders/cipher-keys.js";
import { generationDirOf } from "../folders/folder.js";
import type { ServerFolder } from "../folders/server.js";
import { DIGEST_BYTES, sha256, SHORT_HEADER_BYTES } from "../formats/header.js";
import type { Excerpt } from "../formats/keys.js";
import { isInBlocks } from "../formats/manifest.js";
import { CACHE_FILE, CONTENT_FILE, partyFolder, roundName } from "../formats/names.js";
import { hashToken, type Token } from "../formats/token.js";
import type { Publications } from "./publications.js";

/** Where a server finds the caches and the keys that it hands out to users. */
export interface HandoutOptions {
  /** The output of `place`: by default the folder that holds the server's, unless the server is blind. */
  readonly caches?: string;
  /** Outputs of `refill`, or folders that hold some. They are looked through at each request. */
  readonly refills?: readonly string[];
}

/** What a service lets each user download: its cache, and its rounds of keys. */
export class Downloads {
  readonly #caches: string;
  readonly #refills: readonly string[];
  /** The files' hashes, which every cache of a generation has. */
  readonly #hashes = new WeakMap<ServerFolder, Buffer>();

  constructor(
    private readonly newest: () => ServerFolder,
    private readonly publications: Publications,
    { caches, refills = [] }: HandoutOptions,
  ) {
    const { folder, manifest, roster } = newest();
    // Damaged tokens are reported at the start, and not at the first download.
    roster.tokenHash(0);
    if (manifest.scheme.blind && (caches !== undefined || refills.length > 0)) {
      refuseOption(
        (option) =>
          `${folder} is blind, and a cache or refill would show it the demands. ` +
          `Leave out ${option("caches")} and ${option("refills")}.`,
      );
    }

    this.#caches = caches ?? dirname(resolveLinks(folder));
    this.#refills = refills;
    if (
      caches !== undefined &&
      !roster.columns.some((_, user) => isCacheOf(manifest, partyFolder(caches, user)))
    )
      refuse(`${caches} holds no cache of this placement. Name the folder that place wrote.`);
  }

  accepts({ text, user }: Token): boolean {
    const { roster } = this.newest();
    const known = roster.tokenHash(user);
    return (
      known.length === DIGEST_BYTES && timingSafeEqual(known, hashToken(text)) && !roster.removed.has(user)
    );
  }

  /** What a user may download now, by name. Without `withCache`, that is its keys alone, which never take time to make. */
  async filesFor(user: number, withCache: boolean): Promise<Map<string, Excerpt>> {
    if (this.newest().manifest.scheme.blind) return new Map();
    const own = partyFolder(this.#caches, user);
    const roots = this.#refills.flatMap((root) => [
      root,
      ...listIfAny(root)
        .filter((name) => !name.startsWith("."))
        .map((name) => join(root, name)),
    ]);
    return new Map([
      ...(withCache ? await this.#cacheOf(user, own) : []),
      ...this.#keysIn([own, ...roots.map((root) => partyFolder(root, user))], user),
    ]);
  }

  /** Tells a file from any other that had its name. Each starts with a header that names its generation, or its keys. */
  idOf({ head, path, start, length }: Excerpt): string {
    const [first = new Uint8Array(0)] = piecesAt(path, start, Math.min(length, SHORT_HEADER_BYTES));
    return sha256(head, first, Buffer.from(`${length}`)).toString("hex", 0, 16);
  }

  /** All cipher keys, which only that user can unwrap. A placement that is not encrypted has none. */
  cipherShareFor(user: number): Buffer | undefined {
    const server = this.newest();
    return server.keyring.isEncrypted ? cipherShare(server, user) : undefined;
  }

  /** How large a user's file would be if every file of the library were as long as the longest. It shows only the longest length, B. */
  paddedBytes(name: string, { length }: Excerpt): number {
    const { partition, onDisk } = this.newest();
    const { memory, keyMemory } = partition.scheme;
    if (name === CACHE_FILE) return 0;
    if (name === CONTENT_FILE) return Math.ceil(memory.sub(keyMemory).valueOf() * partition.longest);
    return onDisk.shownKeyBytes(length);
  }

  /** The cache that was placed, while that is current. With blocks, any other is made from the server's copy. */
  async #cacheOf(user: number, placed: string): Promise<(readonly [name: string, file: Excerpt])[]> {
    const server = this.newest();
    const { manifest, library } = server;
    if (manifest.generation.number === 0 && isCacheOf(manifest, placed) && generationDirOf(placed) === placed)
      return [CACHE_FILE, CONTENT_FILE].map((name) => [name, wholeFile(join(placed, name))]);
    if (!isInBlocks(manifest)) return [];

    const column = server.columns[user];
    const content = wholeFile(await this.publications.content(server, column));
    const hashes = this.#hashes.get(server) ?? library.hashes();
    this.#hashes.set(server, hashes);
    return [
      [CACHE_FILE, { ...content, head: server.encodeCache(user, column, hashes), length: 0 }],
      [CONTENT_FILE, content],
    ];
  }

  *#keysIn(folders: readonly string[], user: number): Generator<readonly [name: string, keys: Excerpt]> {
    const server = this.newest();
    const { manifest, keys, stock, onDisk } = server;
    const [unspent, past] = [new Set(keys.unspentRounds()), new Set(stock.roundsToCatchUpBy())];
    // A server without keys must not look into its users' own, wherever they lie.
    if (unspent.size + past.size === 0) return;
    const asked = server.served
      .rounds()
      .filter(
        (broadcastNumber) => unspent.has(broadcastNumber) && server.served.hasAsked(broadcastNumber, user),
      );
    // A second copy of a cache has no record of the first one's queries, so it must not get their keys.
    const used = [
      ...folders
        .filter((folder) => isCacheOf(manifest, folder))
        .map((folder) => server.ledgerIn(folder, user).entries()),
      ...asked.map((broadcastNumber) => [stock.roundsClaimed(user, broadcastNumber)]),
    ];
    const isOffered = (keyIndex: number): boolean =>
      past.has(keyIndex) || (unspent.has(keyIndex) && !used.some((runs) => runWith(runs, keyIndex)));
    for (const file of folders.flatMap((folder) => onDisk.keyFiles(folder, user).ourFiles(isOffered))) {
      if (server.keyFiles.differFrom([{ round: file.first, id: file.id }], file)) continue;
      for (const run of runsOf(numbersIn(file).filter(isOffered)))
        yield [roundName(run.first), file.excerpt(run)];
    }
  }
}

function wholeFile(path: string): Excerpt {
  return { head: new Uint8Array(0), path, start: 0, length: disk.stat(path).size };
}
