import { existsSync, statfsSync } from "node:fs";
import { availableParallelism } from "node:os";
import { fileURLToPath } from "node:url";
import { defaultExclude, defineConfig } from "vitest/config";

// Node reads these certificates at every start, and the tests start it hundreds of times.
delete process.env.NODE_EXTRA_CA_CERTS;
// From Node 22, those starts share their compiled code.
process.env.NODE_COMPILE_CACHE ??= fileURLToPath(new URL("node_modules/.cache/node", import.meta.url));

// The tests sync thousands of small files, which is free in memory. A container's /dev/shm may be too small.
const memory = existsSync("/dev/shm") && statfsSync("/dev/shm");
if (memory && memory.bavail * memory.bsize >= 2 ** 31) process.env.TMPDIR ??= "/dev/shm";

// They also take and drop many large buffers. These settings keep glibc from giving each back,
// and V8 from collecting after each.
process.env.GLIBC_TUNABLES ??= `glibc.malloc.mmap_threshold=${2 ** 25}:glibc.malloc.trim_threshold=${2 ** 28}:glibc.malloc.hugetlb=1`;
const HEAP = ["--max-semi-space-size=64", "--initial-old-space-size=512", "--single-threaded-gc"];

const named = (ending) => [`{packages,plugins}/*/test/**/*${ending}`, `test/**/*${ending}`];
/** The suites that `--mode` chooses. Without it, all other tests run. */
const SUITES = { slow: named(".slow.test.ts"), sweeps: named(".sweep.test.ts") };

export default defineConfig(({ mode }) => ({
  test: {
    ...(mode in SUITES
      ? { include: SUITES[mode] }
      : { include: named(".test.ts"), exclude: [...defaultExclude, ...Object.values(SUITES).flat()] }),
    setupFiles: ["test/support/seed.ts"],
    // A process for each file would load and compile the packages anew, so files share workers.
    isolate: false,
    // Many tests wait for other processes, so the default of one core less leaves a small machine idle.
    maxWorkers: availableParallelism() + 1,
    maxConcurrency: 2,
    execArgv: HEAP,
    testTimeout: 120_000,
    hookTimeout: 120_000,
    // Node loads built packages itself, as it does for users.
    server: { deps: { external: [/\/dist\//] } },
  },
}));
