/**
 * What a pool's thread starts from. It is CommonJS because piscina would load an ES module with `require`,
 * and Node aborts the whole process if a thread is ended in the middle of that.
 */
import type { ThreadCall } from "./pool.js" with { "resolution-mode": "import" };

export = async ({ module, job }: ThreadCall): Promise<unknown> => {
  const { default: run } = (await import(module)) as { default: (job: unknown) => unknown };
  return run(job);
};
