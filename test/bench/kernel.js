import { randomFillSync, randomInt } from "node:crypto";
import { cpus } from "node:os";
import { GF, portableKernel, wasmKernel } from "@splfr/core";
import { nativeKernel } from "@splfr/kernel-native";
import { instructionSets } from "../../packages/kernel-native/dist/addon.js";
import { nativeKernelFor } from "../../packages/kernel-native/dist/kernel.js";
import { loadIsal } from "./isal.js";
import { MiB } from "./support.js";

const KERNELS = { native: nativeKernel, avx2: nativeKernelFor("avx2"), wasm: wasmKernel };
const TARGETS = { native: 2.2, avx2: 0.9, wasm: 0.33 };
/** ISA-L's field. */
const BYTES = GF(256, { modulus: 0x11d });

const GRID = [1, 4, 8].flatMap((outputs) =>
  [16, 64].flatMap((sources) => [4096, 65_536, MiB].map((length) => ({ outputs, sources, length }))),
);
/** The calls that schemes make: a row of a usual stripe, one of a very tall array, and plain additions. */
const CALLS = [
  { outputs: 6, sources: 32, length: 12_288 },
  { outputs: 10, sources: 20, length: 32 },
  { outputs: 1, sources: 1, length: 12_288 },
  { outputs: 1, sources: 1, length: 32 },
];
const SLICES = 9;
const SLICE_MS = 2;

/** Random regions and coefficients. Over GF(2) half of the coefficients are zero; otherwise none is. */
function problemOf(field, shape) {
  // Regions a power of two apart would compete for the same lines of the cache.
  const stride = Math.ceil(shape.length / 64) * 64 + 320;
  const offsets = Uint32Array.from({ length: shape.outputs + shape.sources }, (_, i) => i * stride);
  const [outputs, sources] = [offsets.slice(0, shape.outputs), offsets.slice(shape.outputs)];
  const coefficients = Uint32Array.from({ length: shape.outputs * shape.sources }, () =>
    randomInt(field.order === 2 ? 0 : 1, field.order),
  );
  const bytes = randomFillSync(new Uint8Array(offsets.length * stride), sources[0]);
  return { field, bytes, outputs, sources, coefficients, length: shape.length };
}

function load(kernel, { field, bytes }) {
  const workspace = kernel.workspace(field, bytes.length);
  workspace.bytes.set(bytes);
  return workspace;
}

function ours(kernel, problem) {
  const { outputs, sources, coefficients, length } = problem;
  const { bytes, accumulate } = load(kernel, problem);
  const run = (times) => {
    for (let i = 0; i < times; i++) accumulate(outputs, sources, coefficients, length);
  };
  return { bytes, run };
}

/** ISA-L gets aligned memory too, makes its tables before the clock starts, and repeats without leaving C. */
function peer(isal, problem) {
  const { outputs, sources, coefficients, length } = problem;
  const { bytes } = load(nativeKernel.serves(BYTES) ? nativeKernel : wasmKernel, {
    ...problem,
    field: BYTES,
  });
  const tables = new Uint8Array(32 * coefficients.length);
  isal.prepare(outputs.length, sources.length, Uint8Array.from(coefficients), tables);
  return { bytes, run: (times) => isal.encode(bytes, outputs, sources, tables, length, times) };
}

/** Every contender must match ISA-L in its field and in GF(2), and the portable kernel in any other. */
function checkOutputs(problem, contenders) {
  const { isal, ...others } = contenders;
  const reference = problem.field.order <= 256 ? isal : ours(portableKernel, problem);
  reference.run(1);
  for (const [name, { bytes, run }] of Object.entries(others)) {
    run(1);
    if (Buffer.compare(bytes, reference.bytes) !== 0)
      throw new Error(`${name} is wrong over ${problem.field}`);
  }
}

function millisecondsOf(run, times) {
  const start = performance.now();
  run(times);
  return performance.now() - start;
}

/** Each contender's nanoseconds for a call, in the best of its slices. The contenders take turns. */
function race(isal, field, shape) {
  const problem = problemOf(field, shape);
  const contenders = { isal: peer(isal, problem) };
  for (const [name, kernel] of Object.entries(KERNELS)) {
    if (kernel.serves(field)) contenders[name] = ours(kernel, problem);
  }
  checkOutputs(problem, contenders);
  const laps = Object.entries(contenders).map(([name, { run }]) => {
    let times = 1;
    while (millisecondsOf(run, times) < SLICE_MS) times *= 2;
    return { name, run, times, best: Infinity };
  });
  for (let slice = 0; slice < SLICES; slice++) {
    for (const lap of laps) {
      lap.run(1); // Brings its memory back into the cache.
      lap.best = Math.min(lap.best, millisecondsOf(lap.run, lap.times) / lap.times);
    }
  }
  return Object.fromEntries(laps.map(({ name, best }) => [name, best * 1e6]));
}

const label = ({ outputs, sources, length }) => `${outputs} x ${sources} x ${length}`;
const mapValues = (object, map) =>
  Object.fromEntries(Object.entries(object).map(([name, value]) => [name, map(value, name)]));
const geometricMean = (values) => Math.exp(values.reduce((sum, x) => sum + Math.log(x), 0) / values.length);

/** Speeds in GB/s of multiply-adds, zero coefficients included, and their means over the grid. */
function runGrid(isal, field) {
  const speeds = GRID.map((shape) =>
    mapValues(race(isal, field, shape), (time) => (shape.outputs * shape.sources * shape.length) / time),
  );
  const mean = mapValues(speeds[0], (_, name) => geometricMean(speeds.map((speed) => speed[name])));
  return {
    ratios: mapValues(KERNELS, (_, name) => (name in mean ? mean[name] / mean.isal : null)),
    gigabytesPerSecond: mean,
    grid: Object.fromEntries(GRID.map((shape, i) => [label(shape), speeds[i]])),
  };
}

/** Ratios are speeds over that of `ec_encode_data`, which always works in GF(2^8); null where a kernel is missing. */
export default async function () {
  const isal = await loadIsal();
  const summary = (field) => ({ ...runGrid(isal, field), grid: undefined });
  return {
    hardware: { processor: cpus()[0]?.model, instructionSets: instructionSets(), node: process.version },
    isal: isal.version,
    targets: TARGETS,
    ...runGrid(isal, BYTES),
    "GF(2)": summary(GF(2)),
    "GF(65536)": summary(GF(65_536)),
    nanosecondsPerCall: Object.fromEntries(CALLS.map((shape) => [label(shape), race(isal, BYTES, shape)])),
  };
}
