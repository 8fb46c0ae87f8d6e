/** What it costs when many want the same: merging, mirrors, enrolment and housekeeping. All are real processes, and every byte is compared. */
import { randomBytes } from "node:crypto";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { seeded } from "./player.js";
import { againstPopularFiles } from "./popular.js";
import { freeLink, metricsOf, timedGet, withServices } from "./services.js";
import { bytesUnder, checkSame, inParts, splfr, writeLibrary } from "./support.js";

const MB = 1_000_000;
const FLEET = "--pda man:users=8,t=2 --preset fleet --out placed";
const json = (folder, line) => JSON.parse(splfr(folder, `${line} --json`).stdout);
const users = (count) => Array.from({ length: count }, (_, user) => user + 1);

function placed(folder, lengths, flags = FLEET) {
  const names = writeLibrary(join(folder, "library"), lengths);
  return { names, ...json(folder, `place library ${flags}`) };
}

/** `sent` gives all that the server has sent so far, on the link and over HTTP. */
function served(folder, rate, work) {
  return withServices(folder, async (services) => {
    const server = await services.start(
      `serve placed/server --continuous --link ${await freeLink()} --rate ${rate} --requests-per-minute 1000000`,
    );
    async function sent() {
      const metric = await metricsOf(
        server,
        readFileSync(join(folder, "placed/user-1/token"), "utf8").trim(),
      );
      return ["udp", "http", "patch", "stream"].reduce(
        (sum, what) => sum + metric(`sent_bytes_total{what="${what}"}`),
        metric("enrolment_bytes_total"),
      );
    }
    return work({ services, url: server.url, sent });
  });
}

function oneFile(folder) {
  const [wanted] = writeLibrary(join(folder, "library"), [100 * MB, MB]);
  writeFileSync(join(folder, "demands"), `${wanted}\n`.repeat(40));
  const toFile = (flag) => {
    splfr(folder, `place library ${FLEET} --users 40 --force ${flag}`);
    const { broadcastBytes } = json(
      folder,
      "deliver placed/server --demands demands --out broadcast --force",
    );
    for (const user of [1, 12, 40]) {
      splfr(folder, `decode placed/user-${user} broadcast --out result --force`);
      checkSame(folder, "result", `library/${wanted}`);
    }
    return broadcastBytes / (100 * MB);
  };
  return { merged: toFile("--merge"), notMerged: toFile("--no-merge"), oneMulticast: 1 };
}

/** Eight users start within a second. A gateway has been listening before, and a `fetch` has not. */
function inStep(folder, through, { bytes = 40 * MB, rate = "4MB/s" } = {}) {
  const [name] = placed(folder, [bytes, MB]).names;
  const expected = readFileSync(join(folder, "library", name));
  return served(folder, rate, async ({ services, url, sent }) => {
    const readers = [];
    for (const user of users(8)) {
      const gateway = through === "gateway" && (await services.start(`gateway ${url} placed/user-${user}`));
      readers.push(async () => {
        await setTimeout((1000 * (user - 1)) / 7);
        if (gateway) return timedGet(`${gateway.url}/${name}`, expected);
        await services.run(`fetch ${url} placed/user-${user} --demand ${name} --out got-${user}`);
        checkSame(folder, `got-${user}`, `library/${name}`);
      });
    }
    const start = performance.now();
    await Promise.all(readers.map((read) => read()));
    return {
      toFile: (await sent()) / bytes,
      seconds: (performance.now() - start) / 1000,
      separateDownloads: 8,
    };
  });
}

/** Four machines watch, and a fifth comes late. */
function mirrors(folder) {
  const { names } = placed(folder, Array(60).fill(MB));
  return served(folder, "10MB/s", async ({ services, url, sent }) => {
    const command = (user) => `sync ${url} placed/user-${user} --to mirror-${user}`;
    const watchers = await Promise.all(users(4).map((user) => services.start(`${command(user)} --watch`)));
    const firstCopies = (await sent()) / (60 * MB);
    await services.run(command(5));
    const before = await sent();
    const changed = [...names.slice(0, 13), ...users(10).map((n) => `new-${n}`)];
    for (const name of changed) writeFileSync(join(folder, "library", name), randomBytes(MB));
    await services.run("update placed/server");
    for (let looks = 0; watchers.some(({ reports }) => reports.length < 2); looks++) {
      if (looks > 600) throw new Error("a mirror did not take the update");
      await setTimeout(100);
    }
    const listening = await sent();
    await services.run(command(5));
    for (const user of users(5))
      for (const name of changed) checkSame(folder, `mirror-${user}/${name}`, `library/${name}`);
    const toChanged = (bytes) => bytes / (changed.length * MB);
    return {
      firstCopies,
      fourWatching: toChanged(listening - before),
      latecomer: toChanged((await sent()) - listening),
      plainHttp: 4,
    };
  });
}

function oneByte(folder, flags) {
  const { names, block } = placed(folder, [100 * MB, MB], flags);
  const path = join(folder, "library", names[0]);
  return served(folder, "20MB/s", async ({ services, url, sent }) => {
    const sync = () => services.run(`sync ${url} placed/user-1 --to mirror`);
    await sync();
    const bytes = readFileSync(path);
    bytes[50 * MB] ^= 1;
    writeFileSync(path, bytes);
    const before = await sent();
    await services.run("update placed/server");
    await sync();
    checkSame(folder, `mirror/${names[0]}`, path);
    return { block, blocks: ((await sent()) - before) / block };
  });
}

function enrolment(folder) {
  placed(folder, Array(40).fill(MB), `${FLEET} --users 24`);
  return served(folder, "2MB/s", async ({ services, url, sent }) => {
    await Promise.all(
      users(24).map((user) => services.run(`enrol ${url} cache-${user} --token placed/user-${user}/token`)),
    );
    for (const user of users(24)) checkSame(folder, `cache-${user}/content`, `placed/user-${user}/content`);
    const caches = users(24).reduce((bytes, user) => bytes + bytesUnder(join(folder, `cache-${user}`)), 0);
    return { toLibrary: (await sent()) / (40 * MB), separateDownloads: caches / (40 * MB) };
  });
}

/** The bytes in both folders after each thousand requests, each of which takes a broadcast. */
function disks(folder, preset) {
  const { names } = placed(
    folder,
    Array(100).fill(212),
    `--pda man:users=8,t=2 --preset ${preset} --out placed`,
  );
  const files = names.map((name) => readFileSync(join(folder, "library", name)));
  return served(folder, "10MB/s", async ({ services, url }) => {
    const gateway = await services.start(
      `gateway ${url} placed/user-1${preset === "fleet" ? "" : " --keys-for 500kB"}`,
    );
    const figures = { serverBytes: [], clientBytes: [], medianMs: [] };
    for (let thousand = 0; thousand < 10; thousand++) {
      const seconds = [];
      for (let n = 0; n < 1000; n++)
        seconds.push(await timedGet(`${gateway.url}/${names[n % 100]}`, files[n % 100]));
      figures.medianMs.push(1000 * seconds.sort((a, b) => a - b)[500]);
      figures.serverBytes.push(bytesUnder(join(folder, "placed/server")));
      figures.clientBytes.push(bytesUnder(join(folder, "placed/user-1")));
    }
    return figures;
  });
}

/** One byte changes among files of random lengths. */
function quickUpdate(folder, files, longest) {
  const random = seeded(5);
  const { names } = placed(
    folder,
    Array.from({ length: files }, () => Math.ceil(longest * random())),
  );
  splfr(folder, "update placed/server --quick");
  const update = (flags) => {
    const path = join(folder, "library", names[files / 2]);
    writeFileSync(
      path,
      readFileSync(path).map((byte, n) => byte ^ (n === 0)),
    );
    const { seconds, peakMiB } = splfr(folder, `update placed/server${flags}`);
    return { seconds, peakMiB };
  };
  return { full: update(""), quick: update(" --quick") };
}

function compaction(folder) {
  const { names } = placed(folder, Array(30).fill(MB));
  for (const name of names.slice(10)) rmSync(join(folder, "library", name));
  splfr(folder, "update placed/server");
  const { bytesBefore, bytesAfter } = json(folder, "compact placed/server");
  return { bytesBefore, bytesAfter };
}

export default () =>
  inParts({
    oneFile,
    gatewaysInStep: (folder) => inStep(folder, "gateway"),
    fetchesInStep: (folder) => inStep(folder, "fetch"),
    mirrors,
    oneByte: (folder) => oneByte(folder, FLEET),
    oneByteNotMerged: (folder) => oneByte(folder, `${FLEET} --no-merge`),
    enrolment,
    againstPopularFiles,
    disks: (folder) => disks(folder, "fleet"),
    disksWithOwnKeys: (folder) => disks(folder, "private-fleet"),
    quickUpdateOfSmallFiles: (folder) => quickUpdate(folder, 50_000, 4000),
    quickUpdateOfLargeFiles: (folder) => quickUpdate(folder, 100, 40 * MB),
    compaction,
  });
