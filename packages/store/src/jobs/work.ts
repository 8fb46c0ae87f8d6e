import { flushingWhile } from "../disk/flush.js";
import { resolveLinks } from "../disk/paths.js";
import type { DealingFolder } from "../folders/open.js";
import type { KernelChoice } from "../formats/manifest.js";
import { type DealOrder, type DeliverOrder, roundOf, writeOrder } from "./order.js";
import { inlineRunner, type Runner } from "./runner.js";

/** Hears how many stripes of a step are done. */
export type Progress = (done: number, total: number) => void;

/** How the bulk of a command is done. */
export interface WorkOptions {
  /** Where stripes are computed: in this thread unless given. */
  readonly runner?: Runner;
  readonly kernel?: KernelChoice;
  readonly progress?: Progress;
}

export interface Work {
  /** The task's folder. */
  readonly folder: string;
  readonly order: DealOrder | DeliverOrder;
  readonly server: DealingFolder;
  /** The file or folder that the jobs write to. */
  readonly out: string;
  readonly bytes: number;
}

export async function checkRunner({ runner }: WorkOptions, ...folders: string[]): Promise<void> {
  await runner?.check?.(folders.map(resolveLinks));
}

export function perform({ folder, order, server, out, bytes }: Work, options: WorkOptions): Promise<void> {
  const { runner = inlineRunner(options.kernel), progress } = options;
  const { id, layout } = server.manifest;
  const { stripes } = layout;
  let done = 0;
  writeOrder(folder, order, server, out);
  return flushingWhile(out, () =>
    runner.run(
      { folder, placement: id, round: roundOf(order), stripes, bytes, jobBytes: layout.stripeBytes },
      () => progress?.(++done, stripes),
    ),
  );
}
