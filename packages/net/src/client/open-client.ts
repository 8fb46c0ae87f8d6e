import { Readable } from "node:stream";
import { setTimeout } from "node:timers/promises";
import { refuse, SplfrError } from "@splfr/core";
import { numbersIn } from "@splfr/core/internal";
import { commandMessageOf } from "@splfr/core/internal/messages";
import { type ClientCache, explained, unlessAborted } from "@splfr/store/internal";
import { type Checksums, publicationPath } from "../protocol.js";
import { within } from "../within.js";
import { isRefusal, Refusal } from "./answers.js";
import { keepsChanging, MOST_UPDATES, privateToken } from "./catch-up.js";
import { tokenFor } from "./credentials.js";
import type { EnrolOptions } from "./enrol.js";
import { FileChanged, LastingDemand } from "./lasting-demand.js";
import { StayingClient } from "./staying-client.js";

/** What `openClient` takes besides the server's URL and the cache's folder. */
export interface ClientOptions extends Omit<EnrolOptions, "keysFor" | "onStep"> {
  /** Where users make their own keys: keeps up a stock that serves this many bytes. Without it, the client makes none. */
  readonly keysFor?: number;
  /** Keeps the blocks that it has had in the cache's folder, within so many bytes. The least recently used go first. */
  readonly keep?: number;
  /**
   * The server may have to read all of the library before it can tell each file's `sha256`. With `true`, opening waits for
   * that, and with `false` the server is not asked. Otherwise opening waits two seconds at most, and they follow later.
   */
  readonly checksums?: boolean;
}

/** A file of the library. */
export interface ClientFile {
  readonly name: string;
  readonly bytes: number;
  /** Changes whenever the file's bytes do. */
  readonly version: string;
  /** In hex, as `sha256sum` gives it. The server tells it, so it is absent if that is of an earlier release, and until it has done so. */
  readonly sha256?: string;
}

/** Which bytes to read. */
export interface ReadOptions {
  /** The first byte: 0 unless given. */
  readonly start?: number;
  /** The last byte, which is included, as in `fs.createReadStream`. It is the file's last unless given. */
  readonly end?: number;
  /** Fails unless the file has this version. Give it to read parts that must belong together. */
  readonly version?: string;
  /** Cancels the read, as destroying its stream does. */
  readonly signal?: AbortSignal;
}

/** A client that stays open. It takes up patches and new cipher keys as they come, and outlives restarts of the server. */
export interface Client {
  /** The library's files. The list follows an update within seconds. */
  files(): readonly ClientFile[];
  /**
   * A file's bytes, from a placement in blocks. They are asked for as the stream is read, and any number of reads may
   * run at once. All bytes are of one version of the file: if an update changes it half way, the stream fails.
   */
  read(name: string, options?: ReadOptions): Readable;
  /** Fails the reads that are under way, and lets go of the cache and the network. */
  close(): Promise<void>;
}

/**
 * Opens a cache for reading files from a server at any time. It downloads the cache first, if the folder has none.
 *
 * @example
 * ```js
 * import { text } from "node:stream/consumers";
 * import { createScheme, inBlocks } from "@splfr/core";
 * import { openClient, serve } from "@splfr/net";
 * import { man } from "@splfr/pda-man";
 * import { openLibrary, place } from "@splfr/store";
 *
 * const library = await openLibrary("examples/library", { inBlocks: true });
 * const lengths = library.files.map(({ length }) => length);
 * const options = { pda: man.build({ users: 2, t: 1 }), variant: "fr", activeOnly: true };
 * await place(library, createScheme(inBlocks(options, lengths, 4096)), { out: "placed" });
 * const service = await serve("placed/server", { port: 0, continuous: true });
 *
 * const client = await openClient(service.url, "placed/user-1");
 * console.log(client.files().length); // 4
 * console.log(await text(client.read("chime.wav", { start: 8, end: 11 }))); // WAVE
 * await client.close();
 * await service.close();
 * ```
 */
export function openClient(url: string, folder: string, options: ClientOptions = {}): Promise<Client> {
  return explained(async () => {
    const { checksums } = options;
    const client = new LibraryClient(await StayingClient.open(url, folder, options), checksums ?? true);
    try {
      client.prepare(options);
      await client.refresh();
      await (checksums
        ? client.checksumsLoaded
        : within(
            WATCH_MS,
            client.checksumsLoaded.catch(() => undefined),
          ));
    } catch (error) {
      await client.close();
      throw error;
    }
    client.watch();
    return {
      files: () => client.files(),
      read: (name, how) => client.read(name, how),
      close: () => client.close(),
    };
  });
}

/** How often the server is asked for news: at first, and at the longest after failures. The asking shows that a client is running. */
const [WATCH_MS, LONGEST_WATCH_MS] = [2000, 16_000];
/** A checksum in JSON, with its quotes and its comma. */
const CHECKSUM_BYTES = 67;

/** The stock of own keys that a gateway or a mirror keeps up, unless its library is smaller. */
const MOST_KEYS_FOR = 64_000_000;

/** Opens a client for a service that reads a few blocks at a time, and makes its own keys if the placement has those. */
export async function openForService(
  url: string,
  folder: string,
  options: ClientOptions,
  service: string,
): Promise<{ client: LibraryClient; staying: StayingClient }> {
  const staying = await StayingClient.open(url, folder, {
    ...options,
    keysFor: options.keysFor ?? MOST_KEYS_FOR,
  });
  const client = new LibraryClient(staying, false);
  try {
    const { cache } = client;
    const { ownKeys, files: blocks } = cache.placed.scheme;
    cache.requireBlocks(`and ${service} reads a few blocks at a time. Place the library`);
    const { keysFor = ownKeys ? Math.min(MOST_KEYS_FOR, blocks * cache.blockBytes) : undefined, keep } =
      options;
    client.prepare({ keysFor, keep });
  } catch (error) {
    await client.close();
    throw error;
  }
  return { client, staying };
}

/** The library as files with names. */
export class LibraryClient implements Client {
  checksumsLoaded = Promise.resolve();
  #listed: { readonly cache: ClientCache; readonly files: readonly ClientFile[] } | undefined;
  /** By the files' versions, and the cache for which they were last asked for. */
  #checksums = new Map<string, string>();
  #checksumsFor: ClientCache | undefined;
  #watching: Promise<void> | undefined;

  constructor(
    private readonly client: StayingClient,
    private readonly wantsChecksums: boolean,
  ) {}

  get cache(): ClientCache {
    return this.client.live.cache;
  }

  /** Checks the options against the cache. Own keys are kept up from now on, if `keysFor` is given. */
  prepare({ keysFor, keep }: Pick<ClientOptions, "keysFor" | "keep">): void {
    const { options } = this.client;
    if (options.token !== undefined) tokenFor(this.cache, options);
    if (keysFor !== undefined) this.cache.checkKeysToMake(keysFor);
    this.client.restock.keysFor = keysFor;
    if (keep === undefined) return;
    if (!(keep >= 0)) refuse(`${keep} bytes of blocks cannot be kept. Give a size from 0.`);
    this.client.keep(keep);
  }

  files(): readonly ClientFile[] {
    const { cache } = this;
    if (this.#listed?.cache === cache) return this.#listed.files;
    const files = cache.placed.files.map(({ name, length }, file) => {
      const version = cache.versionOf(file);
      return { name, bytes: length, version, sha256: this.#checksums.get(version) };
    });
    this.#listed = { cache, files };
    return files;
  }

  read(name: string, options: ReadOptions = {}): Readable {
    const cancelled = new AbortController();
    const pieces = this.#piecesOf(name, { ...options, signal: cancelled.signal });
    return new Readable({
      signal: options.signal,
      read() {
        explained(() => pieces.next()).then(
          ({ done, value }) => this.push(done ? null : value),
          (error: Error) => this.destroy(error),
        );
      },
      destroy(error, done) {
        cancelled.abort();
        void pieces.return().finally(() => done(error));
      },
    });
  }

  async close(): Promise<void> {
    await this.client.close();
    await Promise.allSettled([this.#watching, this.checksumsLoaded]);
  }

  async refresh(): Promise<void> {
    const cache = await this.client.refresh();
    if (!this.wantsChecksums || this.#checksumsFor === cache) return;
    this.#checksumsFor = cache;
    this.checksumsLoaded = this.#checksumsOf(cache).then((checksums) => {
      if (this.#checksumsFor !== cache) return;
      this.#checksums = new Map(checksums.map((sha256, file) => [cache.versionOf(file), sha256]));
      this.#listed = undefined;
    });
    // The next refresh asks again.
    this.checksumsLoaded.catch(() => (this.#checksumsFor = undefined));
  }

  /** Follows the server from now on, until the client is closed. `isFailing` says that the user knows of a failure. */
  watch(isFailing = false): void {
    this.#watching = this.#watch(isFailing).finally(() => this.client.close());
  }

  async #watch(isFailing: boolean): Promise<void> {
    const { signal, notify } = this.client.options;
    for (let pause = WATCH_MS; !signal.aborted;) {
      try {
        await setTimeout(pause, undefined, { signal });
        await explained(() => this.refresh());
        if (isFailing) notify?.(`${this.cache.folder} is up to date with its server again.`);
        [pause, isFailing] = [WATCH_MS, false];
      } catch (error) {
        if (!isFailing && !signal.aborted) notify?.(`warning: ${commandMessageOf(error as Error)}`);
        [pause, isFailing] = [Math.min(2 * pause, LONGEST_WATCH_MS), true];
      }
    }
  }

  /** It gives none if the server has none, or if there is no token to ask with. */
  async #checksumsOf(cache: ClientCache): Promise<readonly string[]> {
    const { connection, options } = this.client;
    const { length } = cache.placed.files;
    const route = publicationPath(cache.placement, cache.generation?.number ?? 0, "checksums");
    try {
      const token = privateToken(connection, cache, options);
      const { sha256 } = await connection.json<Partial<Checksums>>(
        route,
        { token },
        CHECKSUM_BYTES * (length + 1),
      );
      const isChecksum = (text: unknown): boolean => typeof text === "string" && /^[0-9a-f]{64}$/.test(text);
      if (Array.isArray(sha256) && sha256.length === length && sha256.every(isChecksum))
        return sha256 as string[];
      throw connection.strange("its checksums");
    } catch (error) {
      if (error instanceof Refusal || (error instanceof SplfrError && error.kind === "input")) return [];
      throw error;
    }
  }

  /** Until its first byte, a read may still begin again with a newer version of the file. */
  async *#piecesOf(name: string, options: ReadOptions): AsyncGenerator<Uint8Array, void> {
    const { live, connection } = this.client;
    this.client.options.signal.throwIfAborted();
    this.cache.requireBlocks("so its files can only be fetched whole. Use fetch, or place the library");
    if (this.cache.indexOf(name) === undefined) await unlessAborted(live.refresh(), options.signal);
    for (let updates = 0, hasBegun = false; updates <= MOST_UPDATES; updates++) {
      try {
        for await (const piece of this.#piecesIn(this.cache, name, options)) {
          hasBegun = true;
          yield piece;
        }
        return;
      } catch (error) {
        if (hasBegun || options.version !== undefined || !isRefusal(error, "changed")) throw error;
      }
    }
    throw keepsChanging(connection.name);
  }

  async *#piecesIn(cache: ClientCache, name: string, options: ReadOptions): AsyncGenerator<Uint8Array, void> {
    const { start = 0, end: last = Infinity, version, signal } = options;
    if (!Number.isSafeInteger(start) || start < 0 || !(last >= start) || Math.floor(last) !== last)
      refuse(
        `there are no bytes from ${start} to ${last}. Give whole numbers from 0, with the first no greater than the last.`,
      );
    const file = cache.indexOf(name) ?? refuse(`the library has no file ${name}. Ask for one that it lists.`);
    if (version !== undefined && version !== cache.versionOf(file)) throw new FileChanged(name);
    const end = Math.min(last + 1, cache.placed.files[file].length);
    if (start >= end) return;

    const first = Math.floor(start / cache.blockBytes);
    const slots = numbersIn({ first, count: Math.ceil(end / cache.blockBytes) - first });
    const demand = new LastingDemand(cache, { files: [file] });
    const blocks = this.client.blocks({
      demand,
      slots,
      signal,
      nameOf: (index) => cache.nameOfBlock(file, index),
    });
    yield* cache.bytesOfBlocks(file, { start, end }, blocks);
  }
}
