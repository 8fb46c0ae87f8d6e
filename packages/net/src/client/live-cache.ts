import type { ClientCache } from "@splfr/store/internal";
import { type Status, WATCH_PATH } from "../protocol.js";
import { acrossUpdates, catchUp, type CatchUpOptions, isCurrent, statusFor } from "./catch-up.js";
import type { Connection } from "./connection.js";

/** A cache, and the status of the server that it has caught up with. */
export interface Current {
  readonly cache: ClientCache;
  readonly status: Status;
}

/** A cache that follows its server through patches and new cipher keys. */
export class LiveCache {
  #status: Status | undefined;
  #underWay: Promise<unknown> = Promise.resolve();
  #next: Promise<Current> | undefined;

  constructor(
    private readonly connection: Connection,
    public cache: ClientCache,
    private readonly options: CatchUpOptions,
  ) {}

  /** Asks the server only if the cache is not known to fit its last status. */
  async current(): Promise<Current> {
    const [cache, status] = [this.cache, this.#status];
    return status && isCurrent(cache, status) ? { cache, status } : this.refresh();
  }

  /** Catches up with the server as it is after this call. All who call while one refresh is under way share the next. */
  refresh(): Promise<Current> {
    return (this.#next ??= this.#underWay.then(() => {
      this.#next = undefined;
      const refreshing = acrossUpdates(this.connection, () => this.#catchUp());
      this.#underWay = refreshing.catch(() => undefined);
      return refreshing;
    }));
  }

  /** Resolves when no refresh is under way. */
  async settled(): Promise<void> {
    await (this.#next?.catch(() => undefined) ?? this.#underWay);
  }

  async #catchUp(): Promise<Current> {
    const { connection, options } = this;
    const status = await statusFor(connection, this.cache, this.#status && WATCH_PATH);
    this.#status = status;
    this.cache = await catchUp(connection, this.cache, options, status);
    return { cache: this.cache, status };
  }
}
