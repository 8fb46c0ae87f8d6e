/**
 * All that passes through Redis. Nothing here may depend on a key, a file or a demand. Redis still sees how long a job
 * takes and whether it fails, and both can depend on which files are demanded.
 */
import { createHash } from "node:crypto";

export const PREFIX = "splfr";
export const QUEUE = "stripes";

/** Every worker keeps changing this key, so that a live one is told from a dead one without comparing clocks. */
export const HEARTBEAT = `${PREFIX}:pulse`;
export const HEARTBEAT_MS = 250;

export const DEFAULT_TIMEOUT_MS = 10_000;

export interface TaskName {
  readonly placement: string;
  /** The task's folder, from the shared one, with forward slashes. */
  readonly folder: string;
  readonly round: number | undefined;
}

export interface StripeJob extends TaskName {
  readonly stripe: number;
}

/**
 * `failed` leaves its reason in the shared folder, `unseen` found no such task there,
 * and `stalled` was lost by one worker after another.
 */
export type Outcome = "done" | "failed" | "unseen" | "stalled";

export interface Reply {
  readonly stripe: number;
  readonly outcome: Outcome;
}

export function idOf({ placement, folder, round }: TaskName): string {
  return createHash("sha256")
    .update(JSON.stringify([placement, folder, round]))
    .digest("hex")
    .slice(0, 32);
}

/** The list on which workers answer a task's jobs. */
export function repliesKey(task: TaskName): string {
  return `${PREFIX}:replies:${idOf(task)}`;
}

export function isStripeJob(data: unknown): data is StripeJob {
  const { placement, folder, stripe } = Object(data) as Record<string, unknown>;
  return typeof placement === "string" && typeof folder === "string" && Number.isSafeInteger(stripe);
}
