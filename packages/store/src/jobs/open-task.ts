import type { Stripe } from "@splfr/core/internal";
import { checkConfined, confinedTo } from "../disk/confine.js";
import { explain } from "../disk/failures.js";
import { openDealing } from "../folders/open.js";
import { ServerFolder } from "../folders/server.js";
import type { KernelChoice, Manifest } from "../formats/manifest.js";
import { dealJob } from "./deal-job.js";
import { deliverJob } from "./deliver-job.js";
import { type Order, readOrder, roundOf } from "./order.js";

/** A task that is ready to run its jobs. */
export interface OpenTask {
  readonly placement: string;
  readonly round: number | undefined;
  readonly stripes: number;
  run(stripe: number): void;
}

/** Prepares a task from its folder, for a runner. With `root`, no path outside that folder is touched. */
export function openTask(
  folder: string,
  options: { readonly kernel?: KernelChoice; readonly root?: string } = {},
): OpenTask {
  const { kernel, root } = options;
  const guarded = <T>(work: () => T): T => {
    try {
      return confinedTo(root, work);
    } catch (error) {
      throw explain(error);
    }
  };
  return guarded(() => {
    checkConfined(folder);
    const order = readOrder(folder);
    [order.server, order.library, order.out].forEach(checkConfined);
    const { manifest, job } = prepare(folder, order, kernel);
    const { id, layout } = manifest;
    return {
      placement: id,
      round: roundOf(order),
      stripes: layout.stripes,
      run(stripe) {
        if (!Number.isInteger(stripe) || stripe < 0 || stripe >= layout.stripes)
          throw new RangeError(`there is no stripe ${stripe}`);
        guarded(() => job(layout.stripe(stripe)));
      },
    };
  });
}

function prepare(
  folder: string,
  order: Order,
  kernel: KernelChoice | undefined,
): { manifest: Manifest; job: (stripe: Stripe) => void } {
  const options = { library: order.library, kernel };
  if (order.kind === "deliver") {
    const server = ServerFolder.open(order.server, options);
    return { manifest: server.manifest, job: deliverJob(folder, order, server) };
  }
  const dealing = openDealing(order.server, options);
  return { manifest: dealing.manifest, job: dealJob(folder, order, dealing) };
}
