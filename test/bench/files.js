import { spawnSync } from "node:child_process";
import { closeSync, fsyncSync, openSync, rmSync, writeSync } from "node:fs";
import { join } from "node:path";
import { interleaved, workload } from "./rounds.js";
import { bytesUnder, eachPiece, hashPass, inScratch, MiB, SPLFR, timed } from "./support.js";

const MAN = "--pda man:users=8,t=2";

function copyAndSync(paths, bytes, to) {
  const result = timed(() => {
    const fd = openSync(to, "w");
    for (let left = bytes, n = 0; left > 0; n++) {
      eachPiece(paths[n % paths.length], (piece) => (left -= writeSync(fd, piece.subarray(0, left))));
    }
    fsyncSync(fd);
    closeSync(fd);
  });
  rmSync(to);
  return result;
}

const node =
  (...args) =>
  () =>
    timed(() => spawnSync(process.execPath, args));
const steps = ["place", "deliver", "decode"];

/** The three steps on 32 files of 32 MiB, against the disk, against hashing, and against other sizes. */
export default () =>
  inScratch((folder) => {
    const equal = (name, files, length, scheme = MAN) =>
      workload(folder, name, Array(files).fill(Math.round(length)), 8, scheme);
    const main = equal("main", 32, 32 * MiB);
    const plain = equal("plain", 32, 32 * MiB, `${MAN} --variant lfr`);
    const tenth = equal("tenth", 32, 3.2 * MiB);
    const placing = interleaved(
      {
        place: main.place,
        copy: () => copyAndSync(main.libraryFiles, bytesUnder(main.placed), join(folder, "copy")),
        placeTenth: tenth.place,
        placeTwoThreads: () => main.place(" --threads 2"),
        placeTenthTwoThreads: () => tenth.place(" --threads 2"),
      },
      5,
    );
    plain.place();
    const serving = interleaved(
      {
        hash: () => hashPass(main.libraryFiles),
        deliver: main.deliver,
        deliverLfr: plain.deliver,
        decode: main.decode,
        deliverTenth: tenth.deliver,
        decodeTenth: tenth.decode,
      },
      9,
    );
    plain.decode();
    for (const done of [main, plain, tenth]) done.remove();

    const [few, many] = [32, 320].map((files) => equal(`files-${files}`, files, 16 * MiB));
    for (const library of [few, many]) library.place();
    const widening = interleaved({ deliver32Files: few.deliver, deliver320Files: many.deliver }, 9);
    many.decode();
    const starting = interleaved({ help: node(SPLFR, "--help"), node: node("-e", "0") }, 31);

    const measured = { ...placing, ...serving, ...widening, ...starting };
    const ratio = (a, b, key = "seconds") => measured[a][key] / measured[b][key];
    const growth = (key) => Object.fromEntries(steps.map((step) => [step, ratio(step, `${step}Tenth`, key)]));
    return {
      ratios: {
        placeToCopy: ratio("place", "copy"),
        deliverToLfr: ratio("deliver", "deliverLfr"),
        deliverToHash: ratio("deliver", "hash"),
        decodeToHash: ratio("decode", "hash"),
        tenTimesTheSize: {
          time: growth("seconds"),
          memory: growth("peakMiB"),
          placeMemoryOnTwoThreads: ratio("placeTwoThreads", "placeTenthTwoThreads", "peakMiB"),
        },
        tenTimesTheFiles: ratio("deliver320Files", "deliver32Files"),
        helpToNode: ratio("help", "node"),
      },
      measured,
    };
  });
