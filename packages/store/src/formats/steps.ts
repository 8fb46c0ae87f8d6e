import { cutRun, type Run } from "@splfr/core/internal";
import { pause } from "../pause.js";
import { type ReadStored, withReader } from "./reading.js";

export interface Watching {
  readonly progress?: (done: number, total: number) => void;
  readonly signal?: AbortSignal;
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
  step: (run: Run, read: ReadStored) => void,
): Promise<void> {
  const runs = cutRun({ first: 0, count }, blocksInStep(size));
  for (const [done, run] of runs.entries()) {
    withReader((read) => step(run, read));
    progress?.(done + 1, runs.length);
    await pause(signal);
  }
}
