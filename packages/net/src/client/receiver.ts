/** Getting a round's broadcast into a file: from the shared link as far as it goes, and the rest over HTTP. */
import { writeFile } from "node:fs/promises";
import { SplfrError } from "@splfr/core";
import { type ClientCache, signedFileId } from "@splfr/store/internal";
import type { Range, Reception } from "../link/index.js";
import { FILE_ID, MOST_WAIT_SECONDS, roundPath, type RoundStatus } from "../protocol.js";
import { isDamage, isLength } from "./answers.js";
import { type CatchUpOptions, statusFor, takeCipherKey } from "./catch-up.js";
import type { Connection } from "./connection.js";
import { download, otherFile } from "./download.js";
import { type Announced, LinkClient } from "./link-client.js";

/** How many bytes of a broadcast came over the shared link, and how many over HTTP. */
export interface Traffic {
  readonly linkBytes: number;
  readonly httpBytes: number;
}

export class BroadcastRemoved extends SplfrError {
  constructor(server: string, broadcastNumber: number) {
    super(
      "system",
      `${server} has removed the broadcast of round ${broadcastNumber + 1}. Run this again for a later round.`,
    );
  }
}

export class Receiver {
  readonly #link: LinkClient;

  constructor(
    private readonly connection: Connection,
    private readonly cache: ClientCache,
    /** Where the broadcast goes. */
    readonly path: string,
    private readonly options: CatchUpOptions,
  ) {
    this.#link = new LinkClient(connection, cache, options);
  }

  /** Starts to take a round's datagrams, if there is a link and it can be heard. */
  listen(broadcastNumber: number, announced: string | null): Promise<Reception | undefined> {
    const { path, cache } = this;
    return this.#link.listen(
      announced,
      { placement: cache.placement, round: broadcastNumber },
      { path, mostBytes: cache.mostBroadcastBytes },
    );
  }

  /** Waits for a round's broadcast, and gets all of it. Nothing here depends on the user's demand. */
  async receive(broadcastNumber: number, reception?: Reception, mayHaveMissed = false): Promise<Traffic> {
    const { path, cache } = this;
    const published = await this.published(broadcastNumber, reception ? "sent" : "published");
    // A user may have been removed while the round was open.
    if (cache.isEncrypted)
      await takeCipherKey(this.connection, cache, await statusFor(this.connection, cache), this.options);
    let httpBytes = 0;
    if (reception) {
      const missing = await this.#link.complete(reception, published);
      if (!mayHaveMissed) this.#link.noteSilence(reception);
      try {
        httpBytes += await this.#download(broadcastNumber, published, missing);
        await cache.verify(path, broadcastNumber, this.options.signal);
        const lostBytes = missing.reduce((bytes, { start, end }) => bytes + end - start, 0);
        return { linkBytes: published.bytes - lostBytes, httpBytes };
      } catch (error) {
        if (!isDamage(error)) throw error;
        this.options.notify?.("the datagrams were damaged or forged, so the broadcast is fetched over HTTP.");
      }
    }
    await writeFile(path, "");
    httpBytes += await this.#download(broadcastNumber, published, [{ start: 0, end: published.bytes }]);
    return { linkBytes: 0, httpBytes };
  }

  /** Waits until a round has its broadcast. */
  async published(broadcastNumber: number, until: "published" | "sent"): Promise<Announced> {
    const { connection, cache } = this;
    for (;;) {
      const { state, bytes, id, pieceBytes } = await connection.json<RoundStatus>(
        `${roundPath(cache.placement, broadcastNumber)}?until=${until}&wait=${MOST_WAIT_SECONDS}`,
      );
      if (state === "failed") {
        throw new SplfrError(
          "system",
          `${connection.name} failed to make the broadcast of round ${broadcastNumber + 1}. Tell its operator, and run this again.`,
        );
      }
      if (state === "open" || state === "closed" || (state === "published" && until === "sent")) continue;
      if (state === "sent" && bytes === undefined) {
        cache.keys.abandon(broadcastNumber);
        throw new BroadcastRemoved(connection.name, broadcastNumber);
      }
      if (!isLength(bytes) || bytes > cache.mostBroadcastBytes || (id !== undefined && !FILE_ID.test(id)))
        throw connection.strange("a round's state");
      return { bytes, id, pieceBytes };
    }
  }

  async #download(
    broadcastNumber: number,
    { bytes, id }: Announced,
    missing: readonly Range[],
  ): Promise<number> {
    const { connection, cache, path } = this;
    const route = `${roundPath(cache.placement, broadcastNumber)}/broadcast${id === undefined ? "" : `?id=${id}`}`;
    const received = await download(connection, { route, bytes }, path, missing);
    if (id !== undefined && signedFileId(path) !== id) throw otherFile(connection);
    return received;
  }
}
