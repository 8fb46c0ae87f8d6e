import { loadPart } from "@splfr/store/internal";
import type { WorkFlags } from "../flag-types.js";
import { CLUSTER } from "../optional-parts.js";
import { loadFamilies } from "../plugin/families.js";
import { kernelModule } from "../setup/work.js";
import { warn } from "../terminal/print.js";
import { terminal } from "../terminal/terminal.js";

export default async function worker(flags: WorkFlags & { redis: string }): Promise<void> {
  const { runWorker } = await loadPart(CLUSTER, () => import("@splfr/cluster"));
  const { familiesModule } = await loadFamilies(flags);
  await runWorker({
    redis: flags.redis,
    folder: flags.shared ?? ".",
    threads: flags.threads,
    kernelModule,
    familiesModule,
    signal: terminal().stopSignal(),
    log: warn,
  });
}
