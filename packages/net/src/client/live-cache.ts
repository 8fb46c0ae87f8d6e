import type { ClientCache } from "@splfr/store/internal";
import type { Status } from "../protocol.js";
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
  #isWatching = false;
  #underWay: Promise<Current> | undefined;
  #next: Promise<Current> | undefined;

  constructor(
    private readonly connection: Connection,
    public cache: ClientCache,
    private readonly options: CatchUpOptions,
    /** Hears that the server has not told its status within the timeout. */
    private readonly onLost: (error: unknown) => void,
  ) {}

  /** Asks the server only if the cache is not known to fit its status. */
  async current(): Promise<Current> {
    const [cache, status] = [this.cache, this.#status];
    return status && isCurrent(cache, status) ? { cache, status } : (this.#underWay ?? this.refresh());
  }

  /** Has `current` wait for the server's word, so that no keys are spent on a server that has gone. */
  doubt(): void {
    this.#status = undefined;
  }

  /** Catches up with the server as it is after this call. All who call while one refresh is under way share the next. */
  refresh(): Promise<Current> {
    return (this.#next ??= ended(this.#underWay).then(() => {
      this.#next = undefined;
      const refreshing = acrossUpdates(this.connection, () => this.#catchUp());
      return (this.#underWay = refreshing.finally(() => (this.#underWay = undefined)));
    }));
  }

  /** Resolves when no refresh is under way. */
  settled(): Promise<unknown> {
    return ended(this.#next ?? this.#underWay);
  }

  async #catchUp(): Promise<Current> {
    const { connection, options } = this;
    const status = await statusFor(connection, this.cache, this.#isWatching).catch((error: unknown) => {
      this.doubt();
      this.onLost(error);
      throw error;
    });
    [this.#status, this.#isWatching] = [status, true];
    this.cache = await catchUp(connection, this.cache, options, status);
    return { cache: this.cache, status };
  }
}

function ended(work: Promise<unknown> | undefined): Promise<unknown> {
  return Promise.allSettled([work]);
}
