/** The time and memory of the steps on blocks. */
import { randomFillSync, randomInt } from "node:crypto";
import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { GF } from "@splfr/core";
import { nativeKernel } from "@splfr/kernel-native";
import { interleaved, workload } from "./rounds.js";
import { bytesUnder, checkSame, hashPass, MiB, splfr, timed, writeLibrary } from "./support.js";

const MAN = "--pda man:users=8,t=2";
const [USERS, ROWS, CACHED_ROWS, USERS_IN_A_ROW] = [8, 28, 7, 6];
const BLOCK = 2 ** 16;
const STEPS = ["place", "deliver", "decode"];

/** 32 files of 32 MiB under `fr`, with blocks against without. Also `deliver` of whole files against hashing. */
export function stepsInBlocks(folder) {
  const of = (name, flags) => workload(folder, name, Array(32).fill(32 * MiB), USERS, `${MAN} ${flags}`);
  const [whole, blocks] = [of("whole", "--variant fr"), of("blocks", `--variant fr --block ${BLOCK}`)];
  const both = (step, times) => interleaved({ whole: whole[step], blocks: blocks[step] }, times);
  const measured = { place: both("place", 3), deliver: both("deliver", 9), decode: both("decode", 9) };
  const ratios = Object.fromEntries(
    STEPS.map((step) => [step, measured[step].blocks.seconds / measured[step].whole.seconds]),
  );
  ratios.place *= bytesUnder(whole.placed) / bytesUnder(blocks.placed);
  for (const done of [whole, blocks]) done.remove();

  const keyed = of("keyed", "--variant sp-lfr");
  keyed.place();
  const hashing = interleaved({ deliver: keyed.deliver, hash: () => hashPass(keyed.libraryFiles) }, 9);
  keyed.decode();
  return {
    blocksToWhole: ratios,
    deliverToHash: hashing.deliver.seconds / hashing.hash.seconds,
    measured,
    hashing,
  };
}

/** Bytes of multiply-adds a second over GF(256), with 8 outputs and 64 sources of 64 KiB: the kernel at its best. */
export function kernelRate() {
  const [outputs, sources, length, calls] = [8, 64, 2 ** 16, 300];
  const workspace = nativeKernel.workspace(GF(256), (outputs + sources) * (length + 64));
  randomFillSync(workspace.bytes);
  const regions = new Uint32Array(outputs + sources).map((_, n) => n * (length + 64));
  const coefficients = new Uint32Array(outputs * sources).map(() => randomInt(256));
  const { seconds } = timed(() => {
    for (let call = 0; call < calls; call++)
      workspace.accumulate(regions.subarray(0, outputs), regions.subarray(outputs), coefficients, length);
  });
  return (calls * outputs * sources * length) / seconds;
}

/** 400 slots on 256 MiB with a blind server, on one thread, against the kernel's own rate just before and after. */
export function slotRates(folder) {
  const [slots, libraryBytes] = [400, 256 * MiB];
  const wanted = slots * BLOCK;
  const names = writeLibrary(join(folder, "library"), [
    ...Array(10).fill(wanted),
    libraryBytes - 10 * wanted,
  ]);
  splfr(folder, `place library ${MAN} --block ${BLOCK} --blind --out placed`);
  // It does as little as any command that opens a placement.
  const startUp = splfr(folder, "inspect placed/user-1").seconds;
  function rateOf(line, vectorsInRows, idle = 0) {
    const before = kernelRate();
    const { seconds, peakMiB } = splfr(folder, line);
    const rate = (slots * vectorsInRows * (libraryBytes / ROWS)) / (seconds - idle);
    return {
      toKernel: (2 * rate) / (before + kernelRate()),
      gigabytesPerSecond: rate / 1e9,
      seconds,
      peakMiB,
    };
  }

  const refill = rateOf(
    `refill placed/dealer --rounds ${slots} --threads 1 --out refill`,
    ROWS * USERS_IN_A_ROW,
  );
  splfr(folder, "add-keys placed/server refill");
  const queries = names.slice(0, USERS).map((name, user) => {
    splfr(folder, `add-keys placed/user-${user + 1} refill`);
    splfr(folder, `query placed/user-${user + 1} --demand ${name} --out query-${user + 1}`);
    return `query-${user + 1}`;
  });
  const delivering = `deliver placed/server --queries ${queries.join(" ")} --threads 1 --out broadcast`;
  const deliver = rateOf(delivering, ROWS * USERS_IN_A_ROW, startUp);
  const decode = rateOf("decode placed/user-1 broadcast --out result", CACHED_ROWS * USERS_IN_A_ROW, startUp);
  checkSame(folder, "result", join("library", names[0]));
  return { refill, deliver, decode, startUp };
}

/** Peak memory on one thread, under `fr` and under `sp-fr`, with ten times the library and with ten times the demand. */
export function memoryGrowth(folder) {
  const fileBytes = 4 * MiB;
  function peaks(flags, files, filesEach) {
    const library = `library-${files}`;
    const names = writeLibrary(join(folder, library), Array(files).fill(fileBytes));
    const lists = Array.from({ length: USERS }, (_, user) => ({
      files: names.slice(user, user + filesEach),
    }));
    writeFileSync(join(folder, "demands.json"), JSON.stringify(lists));
    const peak = (line) => splfr(folder, line).peakMiB;
    const measured = {
      place: peak(
        `place ${library} ${MAN} --block ${BLOCK} ${flags} --keys-for ${filesEach * fileBytes} --threads 1 --out placed`,
      ),
      deliver: peak("deliver placed/server --demands demands.json --threads 1 --out broadcast"),
      decode: peak("decode placed/user-1 broadcast --out result"),
    };
    for (const name of lists[0].files) checkSame(folder, join("result", name), join(library, name));
    for (const done of [library, "placed", "broadcast", "result"])
      rmSync(join(folder, done), { recursive: true });
    return measured;
  }
  const growth = (flags) => {
    const peakMiB = peaks(flags, 20, 1);
    const against = (larger) => Object.fromEntries(STEPS.map((step) => [step, larger[step] / peakMiB[step]]));
    return {
      peakMiB,
      tenTimesTheLibrary: against(peaks(flags, 200, 1)),
      tenTimesTheDemand: against(peaks(flags, 20, 10)),
    };
  };
  return { fr: growth("--variant fr"), "sp-fr": growth("--variant sp-fr --field 2") };
}
