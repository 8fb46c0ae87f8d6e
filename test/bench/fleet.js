/** Own keys, patches and encryption: the bytes that a fleet moves in all, and what they cost in time and memory. */
import { randomBytes } from "node:crypto";
import { appendFileSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { kernelRate } from "./blocks.js";
import { interleaved, workload } from "./rounds.js";
import { checkSame, inParts, MiB, splfr, writeLibrary } from "./support.js";

const OWN_KEYS = "--variant p-fr --own-keys --active-only --encrypt";
const BLOCK = 2 ** 16;

const reportOf = (folder, line) => JSON.parse(splfr(folder, `${line} --json`).stdout);
const sizeOf = (...path) => statSync(join(...path)).size;

/** 200 files of 1 MiB, and 40 users on `man:users=10,t=2` who want 20 each. All that the server sends after the caches counts. */
function totalTraffic(folder) {
  const [users, filesEach, array] = [40, 20, "--pda man:users=10,t=2"];
  const names = writeLibrary(join(folder, "library"), Array(200).fill(MiB));
  const wishes = Array.from({ length: users }, (_, user) =>
    Array.from({ length: filesEach }, (_, n) => names[(user * 37 + n * 7) % names.length]),
  );
  const separate = users * filesEach * MiB * (1 - 2 / 10);

  function withoutDealer(flags) {
    const { block, ownKeys } = reportOf(
      folder,
      `place library ${array} --users ${users} --block auto ${flags} --out placed`,
    );
    const offPeak = ownKeys ? reportOf(folder, "stream placed/server --out stream").streamBytes : 0;
    const queries = wishes.map((files, user) => {
      const cache = `placed/user-${user + 1}`;
      if (ownKeys) splfr(folder, `make-keys ${cache} stream --rounds ${filesEach * Math.ceil(MiB / block)}`);
      splfr(folder, `query ${cache} --demand ${files.join(" --demand ")} --out query-${user + 1}`);
      return `query-${user + 1}`;
    });
    const { seconds } = splfr(folder, `deliver placed/server --queries ${queries.join(" ")} --out broadcast`);
    wishes.forEach((files, user) => {
      splfr(folder, `decode placed/user-${user + 1} broadcast --out result`);
      for (const name of files) checkSame(folder, join("result", name), join("library", name));
      rmSync(join(folder, "result"), { recursive: true });
    });
    const [peak, uplink] = [
      sizeOf(folder, "broadcast"),
      queries.reduce((bytes, name) => bytes + sizeOf(folder, name), 0),
    ];
    for (const done of ["placed", "stream", "broadcast", ...queries])
      rmSync(join(folder, done), { recursive: true, force: true });
    return { ...against(peak, offPeak), uplink: uplink / separate, block, deliverSeconds: seconds };
  }

  /** Users cannot share dealt keys, so the array is copied. Each round serves every user one whole file. */
  function withDealtKeys() {
    const { keyBytes } = reportOf(
      folder,
      `place library ${array}+group:copies=4 --variant sp-fr --rounds ${filesEach} --out placed`,
    );
    let peak = 0;
    for (let round = 0; round < filesEach; round++) {
      writeFileSync(join(folder, "demands"), wishes.map((files) => files[round]).join("\n"));
      peak += reportOf(
        folder,
        "deliver placed/server --demands demands --out broadcast --force",
      ).broadcastBytes;
      splfr(folder, `decode placed/user-${round + 1} broadcast --out result --force`);
      checkSame(folder, "result", join("library", wishes[round][round]));
    }
    return against(peak, keyBytes);
  }

  const against = (peak, offPeak) => ({
    peak: peak / separate,
    offPeak: offPeak / separate,
    total: (peak + offPeak) / separate,
  });
  return {
    ownKeys: withoutDealer(`${OWN_KEYS} --field 2`),
    encrypted: withoutDealer("--variant fr --active-only --encrypt"),
    dealtKeys: withDealtKeys(),
  };
}

/** The bytes of a patch against those of the blocks that an edit touches, which are counted here and not by the command. */
function patchBytes(folder) {
  const names = writeLibrary(join(folder, "library"), Array(200).fill(MiB));
  const path = (name) => join(folder, "library", name);
  splfr(folder, `place library --pda man:users=4,t=1 --block ${BLOCK} ${OWN_KEYS} --out placed`);
  splfr(folder, "stream placed/server --out stream");
  splfr(folder, "make-keys placed/user-1 stream --rounds 400");
  function flip(name) {
    const bytes = readFileSync(path(name));
    bytes[MiB / 2] ^= 1;
    writeFileSync(path(name), bytes);
  }
  const edits = {
    "one byte": [1, () => flip(names[0])],
    "a byte in each of 100 files": [100, () => names.slice(0, 100).forEach(flip)],
    "ten new files": [
      160,
      () => names.slice(0, 10).forEach((name) => writeFileSync(path(`new-${name}`), randomBytes(MiB))),
    ],
    "a block added to 50 files": [
      50,
      () => names.slice(0, 50).forEach((name) => appendFileSync(path(name), randomBytes(BLOCK))),
    ],
    "50 files moved, and 50 removed": [
      0,
      () =>
        names
          .slice(100)
          .forEach((name, n) =>
            n < 50 ? renameSync(path(name), path(`moved-${name}`)) : rmSync(path(name)),
          ),
    ],
  };
  const results = Object.entries(edits).map(([name, [blocks, edit]]) => {
    edit();
    const update = splfr(folder, "update placed/server --out patch --force");
    const apply = splfr(folder, "apply placed/user-1 patch");
    const bytes = sizeOf(folder, "patch");
    return [
      name,
      {
        bytes,
        toBlocks: blocks > 0 ? bytes / (blocks * BLOCK) : undefined,
        updateSeconds: update.seconds,
        applySeconds: apply.seconds,
      },
    ];
  });
  splfr(folder, `query placed/user-1 --demand ${names[0]} --demand new-${names[0]} --out query`);
  splfr(folder, "deliver placed/server --queries query --out broadcast");
  splfr(folder, "decode placed/user-1 broadcast --out result");
  for (const name of [names[0], `new-${names[0]}`])
    checkSame(folder, join("result", name), join("library", name));
  return Object.fromEntries(results);
}

/** 400 keys on 256 MiB against the kernel's own rate. Making one key stands for starting, reading and checking the stream. */
function keyRate(folder) {
  const [keys, libraryBytes, uncached] = [400, 256 * MiB, 3 / 4];
  const [name] = writeLibrary(join(folder, "library"), [keys * BLOCK, libraryBytes - keys * BLOCK]);
  splfr(folder, `place library --pda man:users=8,t=2 --block ${BLOCK} ${OWN_KEYS} --out placed`);
  splfr(folder, "stream placed/server --out stream");
  const make = (user, rounds, threads) => () =>
    splfr(folder, `make-keys placed/user-${user} stream --rounds ${rounds} --threads ${threads}`);
  const kernel = () => ({ seconds: (keys * uncached * libraryBytes) / kernelRate() });
  const measured = interleaved(
    { kernel, oneThread: make(1, keys, 1), twoThreads: make(2, keys, 2), reading: make(3, 1, 1) },
    5,
  );
  const [some, many] = [2, 20].map((times) => make(4, times * keys, 1)().peakMiB);

  splfr(folder, `query placed/user-1 --demand ${name} --out query`);
  splfr(folder, "deliver placed/server --queries query --out broadcast");
  splfr(folder, "decode placed/user-1 broadcast --out result");
  checkSame(folder, "result", join("library", name));
  const seconds = (step) => measured[step].seconds;
  return {
    toKernel: seconds("kernel") / (seconds("oneThread") - seconds("reading")),
    toKernelWithReading: seconds("kernel") / seconds("oneThread"),
    twoThreadsToOne: seconds("twoThreads") / seconds("oneThread"),
    memory: { for800Keys: some, for8000Keys: many },
    measured,
  };
}

/** 32 files of 32 MiB and eight users, with `--encrypt` against without. */
function encryption(folder) {
  const schemes = {
    wholeFiles: "--variant fr",
    blocks: `--variant fr --block ${BLOCK} --active-only`,
    oneTimeKeys: "--variant sp-lfr",
  };
  const results = Object.entries(schemes).map(([name, flags]) => {
    const [plain, encrypted] = [flags, `${flags} --encrypt`].map((scheme, n) =>
      workload(folder, `placed-${n}`, Array(32).fill(32 * MiB), 8, `--pda man:users=8,t=2 ${scheme}`),
    );
    for (const placement of [plain, encrypted]) placement.place();
    const ratios = ["deliver", "decode"].map((step) => {
      const measured = interleaved({ plain: plain[step], encrypted: encrypted[step] }, 11);
      return [step, measured.encrypted.seconds / measured.plain.seconds];
    });
    return [name, Object.fromEntries(ratios)];
  });
  return Object.fromEntries(results);
}

export default () => inParts({ totalTraffic, patchBytes, keyRate, encryption });
