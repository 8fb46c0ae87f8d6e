/** Getting a round's broadcast into a file: from the shared link as far as it goes, and the rest over HTTP. */
import { rm, writeFile } from "node:fs/promises";
import { SplfrError } from "@splfr/core";
import { commandMessageOf } from "@splfr/core/internal";
import { broadcastId, type ClientCache } from "@splfr/store/internal";
import { listenOnLink, parseLink, type Range, type Reception } from "../link/index.js";
import { BROADCAST_ID, MOST_WAIT_SECONDS, roundPath, type RoundStatus } from "../protocol.js";
import type { Connection, ConnectionOptions } from "./connection.js";
import { download, otherFile } from "./download.js";

/** How many bytes of a broadcast came over the shared link, and how many over HTTP. */
export interface Traffic {
  readonly linkBytes: number;
  readonly httpBytes: number;
}

interface Published {
  readonly bytes: number;
  /** A server of version 0.1 gives none. */
  readonly id: string | undefined;
}

export class Receiver {
  constructor(
    private readonly connection: Connection,
    private readonly cache: ClientCache,
    /** Where the broadcast goes. */
    readonly path: string,
    private readonly options: Pick<ConnectionOptions, "notify" | "signal">,
  ) {}

  /** Starts to take a round's datagrams, if there is a link and it can be heard. */
  async listen(round: number, link: string | false | null): Promise<Reception | undefined> {
    if (!link) return undefined;
    const { path, cache } = this;
    try {
      await rm(path, { force: true });
      const mostBytes = cache.mostBroadcastBytes;
      return await listenOnLink(parseLink(link), { path, placement: cache.placement, round, mostBytes });
    } catch (error) {
      this.options.notify?.(
        `using HTTP, since the link cannot be heard: ${commandMessageOf(error as Error)}`,
      );
      return undefined;
    }
  }

  /** Waits for a round's broadcast, and gets all of it. Nothing here depends on the user's demand. */
  async receive(round: number, reception?: Reception): Promise<Traffic> {
    const { path, cache } = this;
    const published = await this.#published(round, reception ? "sent" : "published");
    let httpBytes = 0;
    if (reception) {
      const missing = await reception.finish(published.bytes);
      try {
        httpBytes += await this.#download(round, published, missing);
        await cache.verify(path, round, this.options.signal);
        const lostBytes = missing.reduce((bytes, { start, end }) => bytes + end - start, 0);
        return { linkBytes: published.bytes - lostBytes, httpBytes };
      } catch (error) {
        if (!(error instanceof SplfrError) || error.kind !== "damaged") throw error;
        this.options.notify?.("the datagrams were damaged or forged, so the broadcast is fetched over HTTP.");
      }
    }
    await writeFile(path, "");
    httpBytes += await this.#download(round, published, [{ start: 0, end: published.bytes }]);
    return { linkBytes: 0, httpBytes };
  }

  async #published(round: number, until: "published" | "sent"): Promise<Published> {
    const { connection, cache } = this;
    for (;;) {
      const { state, bytes, id } = await connection.json<RoundStatus>(
        `${roundPath(cache.placement, round)}?until=${until}&wait=${MOST_WAIT_SECONDS}`,
      );
      if (state === "failed") {
        throw new SplfrError(
          "system",
          `${connection.name} failed to make the broadcast of round ${round + 1}. Tell its operator, and run this again.`,
        );
      }
      if (state === "open" || state === "closed" || (state === "published" && until === "sent")) continue;
      if (state === "sent" && bytes === undefined) {
        cache.giveUp(round);
        throw new SplfrError(
          "system",
          `${connection.name} has removed the broadcast of round ${round + 1}. Run this again for a later round.`,
        );
      }
      const isSize =
        bytes !== undefined && Number.isSafeInteger(bytes) && bytes >= 0 && bytes <= cache.mostBroadcastBytes;
      if (!isSize || (id !== undefined && !new RegExp(BROADCAST_ID).test(id)))
        throw connection.strange("a round's state");
      return { bytes, id };
    }
  }

  async #download(round: number, { bytes, id }: Published, missing: readonly Range[]): Promise<number> {
    const { connection, cache, path } = this;
    const route = `${roundPath(cache.placement, round)}/broadcast${id === undefined ? "" : `?id=${id}`}`;
    const received = await download(connection, { route, size: bytes, file: path }, missing);
    if (id !== undefined && broadcastId(path) !== id) throw otherFile(connection);
    return received;
  }
}
