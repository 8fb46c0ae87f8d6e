import { join } from "node:path";
import type { PendingSlots } from "@splfr/core/internal";
import { type ClientCache, type DecodedBlocks, signedFileId } from "@splfr/store/internal";
import { Listener, parseLink } from "../link/index.js";
import { FILE_ID, HEARD_BYTES, queuePath, type SentBroadcast, type SentFile } from "../protocol.js";
import { isDamage, isLength } from "./answers.js";
import { type CatchUpOptions, takeCipherKeyOf } from "./catch-up.js";
import type { Connection } from "./connection.js";
import { downloadUnicast, otherFile } from "./download.js";
import type { Exchange } from "./exchange.js";
import { LinkClient, whyUnheard } from "./link-client.js";
import type { Current } from "./live-cache.js";
import type { Traffic } from "./receiver.js";

/** A client that has heard nothing of its broadcast uses HTTP for this long, unless it hears the link again. */
const DEAF_MS = 60_000;
/** It keeps so many bytes of datagrams, or four slots if those are more. */
const RECENT_BYTES = 2 * HEARD_BYTES;

/** A query on its way. Its keys are spent, and it is good for any broadcast of its generation. */
interface Asking {
  readonly cache: ClientCache;
  readonly pending: PendingSlots;
  readonly request: { readonly body: Uint8Array; readonly withdrawn: AbortSignal };
  readonly path: string;
}

/** Gets blocks from a continuous server: over the link where that can be heard, and else as a unicast. */
export class ContinuousExchange implements Exchange {
  readonly mostQueries = 6;
  readonly gatherMs = 0;
  #listening: { readonly url: string; readonly listener: Promise<Listener | undefined> } | undefined;
  #deafSince = -Infinity;

  constructor(
    private readonly connection: Connection,
    private readonly options: CatchUpOptions,
  ) {}

  queryBlocks({ status }: Current): number {
    return status.queryBlocks ?? 1;
  }

  /** Where the scheme merges, what others are sent may serve this client's next query. So it listens before it has one. */
  async listenAhead({ cache, status }: Current): Promise<void> {
    if (cache.placed.scheme.merge && status.link !== null)
      (await this.#listenerFor(status.link, cache))?.keepAlways();
  }

  ask(
    { cache, status }: Current,
    pending: PendingSlots,
    withdrawn: AbortSignal,
  ): Promise<DecodedBlocks & Traffic> {
    return cache.withVisit(async ({ folder }) => {
      const { body } = cache.ask(pending, 0);
      const asking = { cache, pending, request: { body, withdrawn }, path: join(folder, "broadcast") };
      try {
        const listener = status.link === null ? undefined : await this.#listenerFor(status.link, cache);
        const heard =
          listener &&
          !this.#isDeaf(listener) &&
          (await listener.during(() => this.#overLink(listener, asking)));
        return heard || (await this.#overHttp(asking));
      } finally {
        // Whatever has become of the query, its keys are not needed again.
        cache.settle({ round: 0, spent: pending.sent?.ownRounds });
      }
    });
  }

  async close(): Promise<void> {
    const listening = this.#listening;
    this.#listening = undefined;
    await (await listening?.listener)?.close();
  }

  async #listenerFor(announced: string, cache: ClientCache): Promise<Listener | undefined> {
    const { link: url = announced, notify } = this.options;
    if (!url) return undefined;
    if (this.#listening?.url !== url) {
      const mostBytes = Math.max(RECENT_BYTES, 4 * cache.fullSlotBytes);
      const listener = this.close()
        .then(() => Listener.start(parseLink(url), this.options.interface, mostBytes))
        .catch((error: unknown) => void notify?.(whyUnheard(error)));
      this.#listening = { url, listener };
      this.#deafSince = -Infinity;
    }
    return this.#listening.listener;
  }

  #isDeaf({ lastHeard }: Listener): boolean {
    return lastHeard < this.#deafSince && performance.now() < this.#deafSince + DEAF_MS;
  }

  /** Gives nothing if too little of a broadcast came, even with parity. */
  async #overLink(listener: Listener, asking: Asking): Promise<(DecodedBlocks & Traffic) | undefined> {
    const { connection } = this;
    const { cache, pending, request } = asking;
    const asked = performance.now();
    const search = cache.placed.scheme.merge ? `?heard=${listener.keepAlways()}` : "";
    const sent = await connection.json<SentBroadcast>(queuePath(cache.placement) + search, request);
    const { firstSlot, others = [] } = sent;
    const isFile = (file: SentFile | null): boolean =>
      FILE_ID.test(file?.id ?? "") && isLength(file?.bytes) && file.bytes <= cache.mostBroadcastBytes;
    const isList = Array.isArray(others) && others.length <= pending.slotDemands.count;
    if (!isLength(firstSlot) || !isFile(sent) || !isList || !others.every(isFile))
      throw connection.strange("its answer to a query");

    const files = [sent, ...(others as SentFile[])].map((file, n) => ({
      ...file,
      path: `${asking.path}-${n}`,
    }));
    const areWhole = await Promise.all(files.map((file) => this.#receive(listener, cache, file, asked)));
    if (areWhole.includes(false)) return undefined;
    try {
      if (files.some(({ path, id }) => signedFileId(path) !== id)) throw otherFile(connection);
      const decoded = await this.#decode(
        asking,
        files.map(({ path }) => path),
        firstSlot,
      );
      return { ...decoded, linkBytes: files.reduce((sum, { bytes }) => sum + bytes, 0), httpBytes: 0 };
    } catch (error) {
      // Anybody can send on the link. If the cache is to blame, the unicast will fail in the same way.
      if (isDamage(error)) return undefined;
      throw error;
    }
  }

  /** Puts a broadcast together at its path, and gives whether it is whole. */
  async #receive(
    listener: Listener,
    cache: ClientCache,
    file: SentFile & { path: string },
    asked: number,
  ): Promise<boolean> {
    const link = new LinkClient(this.connection, cache, this.options);
    const reception = await listener.receive(file.id, file.path, file.bytes);
    const missing = await link.complete(reception, file).finally(() => reception.close());
    if (reception.heard === 0 && listener.lastHeard < asked && !this.#isDeaf(listener)) {
      if (this.#deafSince === -Infinity) link.noteSilence(reception);
      this.#deafSince = performance.now();
    }
    return missing.length === 0;
  }

  async #overHttp(asking: Asking): Promise<DecodedBlocks & Traffic> {
    const httpBytes = await downloadUnicast(this.connection, asking.cache, asking.path, asking.request);
    return { ...(await this.#decode(asking, [asking.path])), linkBytes: 0, httpBytes };
  }

  async #decode(
    { cache, pending }: Asking,
    paths: readonly string[],
    firstSlot?: number,
  ): Promise<DecodedBlocks> {
    for (const path of paths) await takeCipherKeyOf(path, this.connection, cache, this.options);
    return cache.decodeBlocks(paths, pending, { firstSlot });
  }
}
