import { setTimeout } from "node:timers/promises";
import { disk } from "./disk.js";
import { explain } from "./failures.js";
import { walk } from "./files.js";

const PAUSE_MS = 40;
/** A smaller gain is left for the final sync, because each sync has a cost of its own. */
const WORTH_FLUSHING = 8 * 2 ** 20;
/** Each flush holds a descriptor, and Node runs no more than this many at a time. */
const AT_ONCE = 4;

/**
 * Sends the files under a path to the disk while `work` is still writing them, so that their final sync
 * finds little left to do. A failure counts: the system may report a lost write only once.
 */
export async function flushingWhile(path: string, work: () => Promise<void>): Promise<void> {
  const stop = new AbortController();
  const flushed = new Map<string, number>();
  /** Gives false if the work ends first. */
  const sleep = (ms: number): Promise<boolean> =>
    setTimeout(ms, true, { signal: stop.signal }).catch(() => false);
  async function keepFlushing(): Promise<void> {
    while (await sleep(PAUSE_MS)) {
      const start = performance.now();
      const grown = [...walk(path)].filter(
        ({ path, stats }) => stats.isFile() && stats.size - (flushed.get(path) ?? 0) >= WORTH_FLUSHING,
      );
      // Looking through thousands of files must not take the work's time.
      const rest = sleep(20 * (performance.now() - start));
      for (const { path, stats } of grown) flushed.set(path, stats.size);
      await Promise.all([rest, flushAll(grown.map(({ path }) => path))]);
    }
  }
  const outcomes = await Promise.allSettled([work().finally(() => stop.abort()), keepFlushing()]);
  for (const outcome of outcomes) if (outcome.status === "rejected") throw outcome.reason;
}

async function flushAll(paths: readonly string[]): Promise<void> {
  const waiting = paths.values();
  async function flushInTurn(): Promise<void> {
    for (const path of waiting)
      await disk.flush(path).catch((error: unknown) => Promise.reject(explain(error, path) as Error));
  }
  await Promise.all(Array.from({ length: AT_ONCE }, flushInTurn));
}
