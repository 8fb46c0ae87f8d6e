/** Long work is done in steps, between which other events are heard. */
import { setImmediate } from "node:timers/promises";
import { cutRun, type Run } from "@splfr/core/internal";
import { keepingFilesOpen } from "./files.js";

export interface Watching {
  readonly progress?: (done: number, total: number) => void;
  readonly signal?: AbortSignal;
}

/** Between two steps of long work: lets other events be heard, and throws the signal's reason if it has fired. */
export async function pause(signal?: AbortSignal): Promise<void> {
  await setImmediate();
  signal?.throwIfAborted();
}

/** Waits for something that does not know of the signal, but only until that fires. */
export async function unlessAborted<T>(awaited: T | Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  if (!signal) return awaited;
  let stop = (): void => undefined;
  const aborted = new Promise<never>((_, reject) => (stop = () => reject(signal.reason as Error)));
  if (signal.aborted) stop();
  signal.addEventListener("abort", stop);
  try {
    return await Promise.race([aborted, awaited]);
  } finally {
    signal.removeEventListener("abort", stop);
  }
}

/** How many bytes of blocks are taken between two looks at the signal. */
const STEP_BYTES = 2 ** 22;

export function blocksInStep(size: number): number {
  return Math.ceil(STEP_BYTES / size);
}

/** Works through some blocks in this thread, a run at a time. */
export async function inSteps(
  { count, size }: { readonly count: number; readonly size: number },
  { progress, signal }: Watching,
  step: (run: Run) => void,
): Promise<void> {
  const runs = cutRun({ first: 0, count }, blocksInStep(size));
  for (const [done, run] of runs.entries()) {
    keepingFilesOpen(() => step(run));
    progress?.(done + 1, runs.length);
    await pause(signal);
  }
}
