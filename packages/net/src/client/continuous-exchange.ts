import { join } from "node:path";
import type { PendingSlots } from "@splfr/core/internal";
import { type ClientCache, type DecodedBlocks, signedFileId } from "@splfr/store/internal";
import { Listener, parseLink } from "../link/index.js";
import { FILE_ID, queuePath, type SentBroadcast } from "../protocol.js";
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
const RECENT_BYTES = 2 ** 25;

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

  /** Gives nothing if too little of the broadcast came, even with parity. */
  async #overLink(listener: Listener, asking: Asking): Promise<(DecodedBlocks & Traffic) | undefined> {
    const { connection, options } = this;
    const { cache, request, path } = asking;
    const asked = performance.now();
    const sent = await connection.json<SentBroadcast>(queuePath(cache.placement), request);
    const { id, bytes, firstSlot } = sent;
    if (!FILE_ID.test(id) || !isLength(firstSlot) || !isLength(bytes) || bytes > cache.mostBroadcastBytes)
      throw connection.strange("its answer to a query");

    const link = new LinkClient(connection, cache, options);
    const reception = await listener.receive(id, path, bytes);
    const missing = await link.complete(reception, sent).finally(() => reception.close());
    if (listener.lastHeard < asked && !this.#isDeaf(listener)) {
      if (this.#deafSince === -Infinity) link.noteSilence(reception);
      this.#deafSince = performance.now();
    }
    if (missing.length > 0) return undefined;
    try {
      if (signedFileId(path) !== id) throw otherFile(connection);
      return { ...(await this.#decode(asking, firstSlot)), linkBytes: bytes, httpBytes: 0 };
    } catch (error) {
      // Anybody can send on the link. If the cache is to blame, the unicast will fail in the same way.
      if (isDamage(error)) return undefined;
      throw error;
    }
  }

  async #overHttp(asking: Asking): Promise<DecodedBlocks & Traffic> {
    const httpBytes = await downloadUnicast(this.connection, asking.cache, asking.path, asking.request);
    return { ...(await this.#decode(asking)), linkBytes: 0, httpBytes };
  }

  async #decode({ cache, pending, path }: Asking, firstSlot?: number): Promise<DecodedBlocks> {
    await takeCipherKeyOf(path, this.connection, cache, this.options);
    return cache.decodeBlocks(path, pending, { firstSlot });
  }
}
