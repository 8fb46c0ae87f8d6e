/** Getting a round's broadcast into a file: from the shared link as far as it goes, and the rest over HTTP. */
import { rename, writeFile } from "node:fs/promises";
import { SplfrError } from "@splfr/core";
import type { UserQuery } from "@splfr/core/internal";
import { type ClientCache, signedFileId } from "@splfr/store/internal";
import type { Range, Reception } from "../link/index.js";
import { FILE_ID, MOST_WAIT_SECONDS, roundPath, type RoundStatus } from "../protocol.js";
import { isDamage, isLength, Refusal } from "./answers.js";
import { type CatchUpOptions, statusFor, takeCipherKey, takeCipherKeyOf } from "./catch-up.js";
import type { Connection } from "./connection.js";
import { download, downloadUnicast, otherFile } from "./download.js";
import { type Announced, LinkClient } from "./link-client.js";

/** How many bytes of a broadcast came over the shared link, and how many over HTTP. */
export interface Traffic {
  readonly linkBytes: number;
  readonly httpBytes: number;
}

/** A unicast costs the server a broadcast's work. So it is asked for only if it is this part of a broadcast of so many bytes. */
const [SMALL_PART, LEAST_SAVING] = [1 / 4, 2 ** 15];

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

  /**
   * Gets a query's own slots alone, once its round is published, if those are a small part of the broadcast. It gives
   * nothing if they are not, or if the server would rather have this user share the whole.
   */
  async receiveOwnSlots(
    query: UserQuery,
    body: Uint8Array,
    reception?: Reception,
  ): Promise<Traffic | undefined> {
    const { connection, cache, path } = this;
    if (!cache.generation) return undefined;
    const { bytes } = await this.published(query.broadcastNumber, "published");
    const ownBytes = cache.leastBroadcastBytes(query.firstSlot + query.slots.count);
    if (ownBytes > SMALL_PART * bytes || bytes < LEAST_SAVING) return undefined;
    try {
      const request = { body, listens: reception !== undefined };
      const httpBytes = await downloadUnicast(connection, cache, `${path}-unicast`, request);
      await reception?.close();
      await rename(`${path}-unicast`, path);
      await takeCipherKeyOf(path, connection, cache, this.options);
      return { linkBytes: 0, httpBytes };
    } catch (error) {
      if (error instanceof Refusal) return undefined;
      throw error;
    }
  }

  /** Waits for a round's broadcast, and gets all of it. Nothing here depends on the user's demand. */
  async receive(broadcastNumber: number, reception?: Reception, mayHaveMissed = false): Promise<Traffic> {
    const { path, cache } = this;
    let published = await this.published(broadcastNumber, "published");
    if (reception)
      published = await this.#link.showingProgress(
        reception,
        published,
        this.published(broadcastNumber, "sent"),
      );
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
    if (until === "published") this.options.onStep?.(`waiting for round ${broadcastNumber + 1}`, 0, 0);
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
