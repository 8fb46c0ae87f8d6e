import { spawnSync } from "node:child_process";
import { createHash, randomFillSync } from "node:crypto";
import {
  closeSync,
  fsyncSync,
  mkdirSync,
  mkdtempSync,
  openSync,
  readdirSync,
  readSync,
  rmSync,
  statSync,
  writeSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const MiB = 2 ** 20;
export const SPLFR = fileURLToPath(new URL("../../packages/cli/bin/splfr.js", import.meta.url));
const PEAK = new URL("peak.js", import.meta.url).href;

export async function inScratch(work) {
  const folder = mkdtempSync(join(tmpdir(), "splfr-bench-"));
  try {
    return await work(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** Runs the parts of a benchmark, each in a scratch folder. `SPLFR_PART` runs one. */
export async function inParts(parts) {
  const results = {};
  for (const [name, part] of Object.entries(parts))
    if ((process.env.SPLFR_PART ?? name) === name) results[name] = await inScratch(part);
  return results;
}

/** Writes random files of the given lengths, and gives their names in the library's order. */
export function writeLibrary(folder, lengths) {
  mkdirSync(folder, { recursive: true });
  const piece = new Uint8Array(8 * MiB);
  return lengths.map((length, n) => {
    const name = `file-${String(n).padStart(5, "0")}`;
    const fd = openSync(join(folder, name), "w");
    for (let left = length; left > 0;) left -= writeSync(fd, randomFillSync(piece.subarray(0, left)));
    if (length >= MiB) fsyncSync(fd);
    closeSync(fd);
    return name;
  });
}

/** Runs the real command, and gives its time, its peak resident memory and what it printed. */
export function splfr(cwd, line) {
  const start = performance.now();
  const { status, stdout, stderr, output } = spawnSync(
    process.execPath,
    ["--import", PEAK, SPLFR, ...line.split(" ")],
    {
      cwd,
      stdio: ["ignore", "pipe", "pipe", "pipe"],
      maxBuffer: 2 ** 28,
    },
  );
  if (status !== 0) throw new Error(`splfr ${line} exited with ${status}: ${stderr}`);
  return { seconds: (performance.now() - start) / 1000, peakMiB: Number(output[3]) / 1024, stdout };
}

export function checkSame(cwd, a, b) {
  if (spawnSync("cmp", [a, b], { cwd }).status !== 0) throw new Error(`${a} differs from ${b}`);
}

export function timed(work) {
  const start = performance.now();
  work();
  return { seconds: (performance.now() - start) / 1000 };
}

export function eachPiece(path, use) {
  const piece = new Uint8Array(MiB);
  const fd = openSync(path, "r");
  for (let count; (count = readSync(fd, piece)) > 0;) use(piece.subarray(0, count));
  closeSync(fd);
}

export function hashPass(paths) {
  return timed(() => {
    const hash = createHash("sha256");
    for (const path of paths) eachPiece(path, (piece) => hash.update(piece));
    hash.digest();
  });
}

export function bytesUnder(folder) {
  const sizes = readdirSync(folder, { recursive: true }).map((name) => statSync(join(folder, name)));
  return sizes.reduce((bytes, stats) => bytes + (stats.isFile() ? stats.size : 0), 0);
}
