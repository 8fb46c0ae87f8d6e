import { SplfrError } from "@splfr/core";
import { commandMessageOf } from "@splfr/core/internal/messages";
import type { ClientCache } from "@splfr/store/internal";
import { isOutdated, makeOwnKeys } from "./catch-up.js";
import type { Connection } from "./connection.js";
import type { EnrolOptions } from "./enrol.js";

/** After a failure, keys are made again this much later, unless a reader waits for them. */
const PAUSE_MS = 30_000;
/** A stock that serves less than this share of the library is worth a warning, once it has run low a second time. */
const SMALL_STOCK = 1 / 4;

/** Keeps up a stock of own keys. Once half of it is spent, it downloads the stream and makes the rest again. */
export class Restock {
  /** How many bytes a full stock serves. Without it, no keys are made. */
  keysFor: number | undefined;
  #making: Promise<unknown> | undefined;
  #failedAt = -Infinity;
  #makings = 0;

  constructor(
    private readonly connection: Connection,
    private readonly options: EnrolOptions,
  ) {}

  /** Starts to make keys if the stock is low, and gives how many blocks it serves now. */
  look(cache: ClientCache): number {
    if (!cache.placed.scheme.ownKeys) return Infinity;
    const left = cache.stock.roundsLeft() ?? 0;
    if (performance.now() > this.#failedAt + PAUSE_MS) this.#makeIfLow(cache, left);
    return left;
  }

  /** The same, but where no keys are left it waits for new ones, and fails if those cannot be made. */
  async keepUp(cache: ClientCache): Promise<number> {
    const left = this.look(cache);
    if (left > 0) return left;
    this.#makeIfLow(cache, left);
    await this.#making;
    return cache.stock.roundsLeft() ?? 0;
  }

  /** Resolves when no keys are being made. */
  async settled(): Promise<void> {
    await this.#making?.catch(() => undefined);
  }

  #makeIfLow(cache: ClientCache, left: number): void {
    const { keysFor, options } = this;
    const leftBytes = left * cache.blockBytes;
    if (this.#making || keysFor === undefined || leftBytes > keysFor / 2) return;
    if (++this.#makings === 2) this.#warnIfSmall(cache, keysFor);
    const making = makeOwnKeys(this.connection, cache, keysFor - leftBytes, options);
    this.#making = making.finally(() => (this.#making = undefined));
    this.#making.catch((error: unknown) => {
      if (isOutdated(error) || options.signal?.aborted) return;
      this.#failedAt = performance.now();
      const reason = error instanceof SplfrError ? commandMessageOf(error) : String(error);
      options.notify?.(`warning: no keys could be made, and that will be tried again: ${reason}`);
    });
  }

  #warnIfSmall(cache: ClientCache, keysFor: number): void {
    const libraryBytes = cache.placed.files.reduce((sum, { length }) => sum + length, 0);
    if (keysFor >= SMALL_STOCK * libraryBytes) return;
    this.options.notify?.(
      `warning: each new stock of keys serves ${keysFor} bytes, and takes a download of the whole library of ${libraryBytes} bytes. A larger stock costs less.`,
    );
  }
}
