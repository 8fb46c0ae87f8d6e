import { familiesOf } from "@splfr/core/internal";
import { flushingWhile } from "../disk/flush.js";
import { resolveLinks } from "../disk/paths.js";
import type { DealingFolder } from "../folders/open.js";
import type { Manifest, OpenOptions } from "../formats/manifest.js";
import { type Order, type OrderPaths, roundOf, writeOrder } from "./order.js";
import { inlineRunner, type Runner } from "./runner.js";

/** Hears how many stripes of a step are done. */
export type Progress = (done: number, total: number) => void;

/** How the bulk of a command is done. */
export interface WorkOptions extends OpenOptions {
  /** Where stripes are computed: in this thread unless given. */
  readonly runner?: Runner;
  readonly progress?: Progress;
  /** Stops the work, which then fails with the signal's reason and leaves no output. */
  readonly signal?: AbortSignal;
}

export interface Work {
  /** The task's folder. */
  readonly folder: string;
  readonly order: Order;
  readonly manifest: Manifest;
  readonly jobs: number;
  /** About how many bytes they read and write. */
  readonly bytes: number;
}

/** The paths of an order whose jobs read a server's or a dealer's library, and write to `out`. */
export function pathsFor({ folder, library }: DealingFolder, out: string): OrderPaths {
  return { server: folder, library: library.folder, out };
}

/** The last look before keys are drawn or spent. */
export async function checkRunner({ runner, signal }: WorkOptions, ...folders: string[]): Promise<void> {
  await runner?.check?.(folders.map(resolveLinks));
  signal?.throwIfAborted();
}

export async function perform(
  { folder, order, manifest, jobs: stripes, bytes }: Work,
  options: WorkOptions,
): Promise<void> {
  const { runner = inlineRunner, kernel, progress, signal } = options;
  const families = familiesOf(manifest.scheme);
  const { id: placement, layout } = manifest;
  const { jobBytes } = layout;
  const task = {
    folder,
    placement,
    round: roundOf(order),
    stripes,
    bytes,
    jobBytes,
    kernel,
    signal,
    ...(families.length > 0 && { families }),
  };
  let done = 0;
  writeOrder(folder, order);
  await flushingWhile(order.out, () => runner.run(task, () => progress?.(++done, stripes)));
  // Somebody else's runner may not know of the signal.
  signal?.throwIfAborted();
}
