/**
 * Where the scheme merges, users who want the same file but began a little apart fall into step in two ways. A block that a
 * user has just heard is not sent again. And a user who is just ahead of another, who did not hear it, waits for that one.
 */
import { numbersIn } from "@splfr/core/internal";
import type { AuthenticQuery, SharedBroadcast } from "@splfr/store/internal";
import { HEARD_BYTES } from "../protocol.js";

/** A broadcast that was sent no longer ago than these can be referred to, and shows who is ahead. */
const [HEARD_MS, AHEAD_MS] = [10_000, 4000];

/** What is known of a waiting query. Times are by `performance.now()`. */
export interface Asker {
  readonly query: AuthenticQuery;
  readonly column: number;
  /** Since when its client has kept what it heard on the link. */
  readonly hearsSince: number;
}

/** A broadcast that has been made. */
export interface Recent {
  readonly broadcast: SharedBroadcast;
  readonly queries: readonly AuthenticQuery[];
  /** It is infinite until its turn on the link has come. */
  startedAt: number;
}

interface Carried<R> {
  readonly by: R;
  /** The bytes of all broadcasts before that one. */
  readonly bytesBefore: number;
  /** Who has lately been sent it. */
  readonly users: ReadonlySet<number>;
}

export class RecentBlocks<R extends Recent> {
  /** The last broadcast for each block or combination. */
  readonly #carried = new Map<string, Carried<R>>();
  #bytes = 0;

  add(recent: R): void {
    if (!recent.broadcast.gives) return;
    for (const query of recent.queries) {
      for (const { key } of demandsOf(query)) {
        const users = new Set([query.user, ...this.#aheadAt(key)]);
        this.#carried.set(key, { by: recent, bytesBefore: this.#bytes, users });
      }
    }
    this.#bytes += recent.broadcast.bytes;
  }

  remove(recent: R): void {
    if (!recent.broadcast.gives) return;
    for (const { key } of recent.queries.flatMap(demandsOf))
      if (this.#carried.get(key)?.by === recent) this.#carried.delete(key);
  }

  /** The broadcasts from which a client can take some of its query, and the query for the rest, if any is left. */
  split({ query, column, hearsSince }: Asker): { heard: R[]; rest?: AuthenticQuery } {
    if (this.#carried.size === 0) return { heard: [], rest: query };
    const since = Math.max(hearsSince, performance.now() - HEARD_MS);
    const [heard, left] = [new Set<R>(), new Array<number>()];
    demandsOf(query).forEach(({ key, vector }, slot) => {
      const carried = this.#carried.get(key);
      const wasHeard =
        carried && carried.by.startedAt >= since && this.#bytes - carried.bytesBefore <= HEARD_BYTES;
      if (wasHeard && carried.by.broadcast.gives?.(column, vector)) heard.add(carried.by);
      else left.push(slot);
    });
    const slots = { count: left.length, at: (slot: number) => query.slots.at(left[slot]) };
    return { heard: [...heard], rest: left.length > 0 ? { ...query, slots } : undefined };
  }

  /** The users who have just been sent what others still need, and who are behind nobody themselves. */
  leadersOf(needed: readonly AuthenticQuery[]): Set<number> {
    const [leaders, followers] = [new Set<number>(), new Set<number>()];
    for (const query of this.#carried.size > 0 ? needed : []) {
      const ahead = demandsOf(query)
        .flatMap(({ key }) => this.#aheadAt(key))
        .filter((user) => user !== query.user);
      for (const user of ahead) leaders.add(user);
      if (ahead.length > 0) followers.add(query.user);
    }
    return new Set([...leaders].filter((user) => !followers.has(user)));
  }

  #aheadAt(key: string): number[] {
    const carried = this.#carried.get(key);
    return carried && carried.by.startedAt > performance.now() - AHEAD_MS ? [...carried.users] : [];
  }
}

function demandsOf({ generation, slots }: AuthenticQuery): { key: string; vector: Uint32Array }[] {
  return numbersIn({ first: 0, count: slots.count }).map((slot) => {
    const [vector] = slots.at(slot).vectors;
    return { key: `${generation} ${vector.join()}`, vector };
  });
}
