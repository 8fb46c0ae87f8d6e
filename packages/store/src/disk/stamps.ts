import type { BigIntStats } from "node:fs";

/** How long a file's time may stand still: a tick of the system's clock, or FAT's two seconds. */
const [FINE_TICK_MS, COARSE_TICK_MS] = [10, 2000];

/** A stamp that every write changes. A file written just now has none, since a second write in the same tick would not show. */
export function stampOf(stats: BigIntStats | undefined): string | undefined {
  if (!stats) return "empty";
  const tick = stats.ctimeNs % 1_000_000_000n === 0n ? COARSE_TICK_MS : FINE_TICK_MS;
  return Math.abs(Date.now() - Number(stats.ctimeMs)) <= tick ? undefined : timesOf(stats);
}

export function timesOf({ ino, size, mtimeNs, ctimeNs }: BigIntStats): string {
  return `${ino} ${size} ${mtimeNs} ${ctimeNs}`;
}
