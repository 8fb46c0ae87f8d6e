import { availableParallelism } from "node:os";
import { defaultExclude, defineConfig } from "vitest/config";

// Node reads these certificates at every start, and the tests start it hundreds of times.
delete process.env.NODE_EXTRA_CA_CERTS;

const named = (ending) => [`{packages,plugins}/*/test/**/*${ending}`, `test/**/*${ending}`];
const SWEEPS = named(".sweep.test.ts");

export default defineConfig(({ mode }) => ({
  test: {
    ...(mode === "sweeps"
      ? { include: SWEEPS }
      : { include: named(".test.ts"), exclude: [...defaultExclude, ...SWEEPS] }),
    setupFiles: ["test/support/seed.ts"],
    // A process for each file would load and compile the packages anew, so a test undoes what it changes in its own.
    isolate: false,
    // Many tests wait for other processes, so the default of one core less leaves a small machine idle.
    maxWorkers: availableParallelism() + 1,
    testTimeout: 120_000,
    hookTimeout: 120_000,
    // Node loads built packages itself, as it does for users.
    server: { deps: { external: [/\/dist\//] } },
  },
}));
