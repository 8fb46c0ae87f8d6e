import { setTimeout } from "node:timers/promises";

/** Gives the result of some work, or nothing if it takes longer than `ms`. The wait keeps no process alive. */
export function within<T>(ms: number, work: Promise<T>): Promise<{ result: T } | undefined> {
  const over = new AbortController();
  const timeUp = setTimeout(ms, undefined, { signal: over.signal, ref: false }).catch(() => undefined);
  return Promise.race([work.then((result) => ({ result })), timeUp]).finally(() => over.abort());
}
