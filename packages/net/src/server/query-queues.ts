import type { AuthenticQuery } from "@splfr/store/internal";

/** A user may have so many queries waiting, from all its commands together. */
const MOST_QUERIES_A_USER = 32;
/** A column may be this much fuller, so that a small query need not wait behind full ones. */
const SPARE_ROOM = 1 / 8;

/** The queries that wait for a broadcast. The users of a column take turns. */
export class QueryQueues<W extends { readonly query: AuthenticQuery; readonly column: number }> {
  readonly #byUser = new Map<number, W[]>();
  /** The number of the `take` that last served each user. */
  readonly #lastServed = new Map<number, number>();
  #takes = 0;

  get all(): W[] {
    return [...this.#byUser.values()].flat();
  }

  /** Gives false if the user's queue is full. */
  add(waiting: W): boolean {
    const own = this.#byUser.get(waiting.query.user) ?? [];
    if (own.length === MOST_QUERIES_A_USER) return false;
    this.#byUser.set(waiting.query.user, [...own, waiting]);
    return true;
  }

  /** Gives false if it waits no more. */
  remove(waiting: W): boolean {
    const { user } = waiting.query;
    const own = this.#byUser.get(user) ?? [];
    const rest = own.filter((other) => other !== waiting);
    if (rest.length > 0) this.#byUser.set(user, rest);
    else this.#byUser.delete(user);
    return rest.length < own.length;
  }

  /** Takes the queries of the next broadcast: up to `room` slots from each column, first from those who were served longest ago. The `held` users wait. */
  take(room: number, held: ReadonlySet<number> = new Set()): W[] {
    const lastServed = (user: number): number => this.#lastServed.get(user) ?? 0;
    const filled = new Map<number, number>();
    const taken: W[] = [];
    const inTurn = [...this.#byUser]
      .filter(([user]) => !held.has(user))
      .sort(([a], [b]) => lastServed(a) - lastServed(b));
    for (const [, own] of inTurn) {
      for (const waiting of own) {
        const { column, query } = waiting;
        const slots = (filled.get(column) ?? 0) + query.slots.count;
        if (slots > room * (1 + SPARE_ROOM) && filled.has(column)) continue;
        filled.set(column, slots);
        taken.push(waiting);
      }
    }
    this.#takes++;
    for (const waiting of taken) {
      this.remove(waiting);
      this.#lastServed.set(waiting.query.user, this.#takes);
    }
    return taken;
  }
}
