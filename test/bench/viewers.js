/** Ordinary programs that read through gateways from a continuous server. All are real processes, and every byte is compared. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { plainServer, seeded, SEGMENTS, watchTogether } from "./player.js";
import { privatePass } from "./private-pass.js";
import { freeLink, metricsOf, timedGet, withServices } from "./services.js";
import { inParts, splfr, writeLibrary } from "./support.js";

const [VIEWERS, RATE] = [16, 600_000];
const PLACING = "--pda man:users=8,t=2 --block auto --active-only --encrypt --out placed --force";
const [FR, OWN_KEYS] = ["--variant fr", "--variant p-fr --field 2 --own-keys"];

const isSmooth = ({ stalledPercent, slowestStart }) => stalledPercent <= 2 && slowestStart <= 8;
const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];

function writeFiles(folder, lengths) {
  const names = writeLibrary(join(folder, "library"), lengths);
  return names.map((name) => ({ name, bytes: readFileSync(join(folder, "library", name)) }));
}

/** A title for each viewer, in segments of 140 to 260 kB. */
function writeTitles(folder, viewers) {
  const random = seeded(7_654_321);
  const lengths = Array.from({ length: viewers * SEGMENTS }, () => 140_000 + Math.floor(120_000 * random()));
  const segments = writeFiles(join(folder, `${viewers}`), lengths);
  return Array.from({ length: viewers }, (_, k) => segments.slice(k * SEGMENTS, (k + 1) * SEGMENTS));
}

function throughGateways(scratch, viewers, { variant = FR, loss = 0, roundTripMs = 0, serving = "" } = {}) {
  const [titles, folder] = [writeTitles(scratch, viewers), join(scratch, `${viewers}`)];
  splfr(folder, `place library ${PLACING} ${variant} --users ${viewers}`);
  if (variant === OWN_KEYS) {
    splfr(folder, "stream placed/server --out stream --force");
    for (const k of titles.keys()) splfr(folder, `make-keys placed/user-${k + 1} stream --keys-for 8MB`);
  }
  return withServices(folder, async (services) => {
    const links = await Promise.all(titles.map(() => freeLink("127.0.0.1")));
    const isRelayed = loss > 0 || roundTripMs > 0;
    const link = isRelayed
      ? await services.relay(links, { loss, ms: roundTripMs / 2, random: seeded(99_991) })
      : await freeLink();
    const server = await services.start(
      `serve placed/server --continuous --link ${link} --rate ${RATE}B/s${serving}`,
    );
    const url = roundTripMs > 0 ? await services.delayed(server.url, roundTripMs / 2) : server.url;
    // The keys were made off-peak, and so small a stock is never topped up.
    const stock = variant === OWN_KEYS ? " --keys-for 100kB" : "";
    const gateways = [];
    for (const k of titles.keys())
      gateways.push(
        await services.start(
          `gateway ${url} placed/user-${k + 1}${stock}${isRelayed ? ` --link ${links[k]}` : ""}`,
        ),
      );

    const watched = await watchTogether(
      gateways.map(({ url }) => url),
      titles,
    );
    const metric = await metricsOf(server);
    const [udp, http] = ["udp", "http"].map((what) => metric(`sent_bytes_total{what="${what}"}`));
    return {
      ...watched,
      toSeparate: (udp + http) / metric("separate_bytes_total"),
      httpBytes: http,
      meanWait: metric("query_wait_seconds_sum") / metric("query_wait_seconds_count"),
      refusedQueries: server.notes.filter((line) => /"POST".*"status":4/.test(line)).length,
      warnings: gateways.flatMap(({ notes }) => notes),
    };
  });
}

function overPlainHttp(scratch, viewers) {
  const titles = writeTitles(scratch, viewers);
  const files = new Map(titles.flat().map(({ name, bytes }) => [name, bytes]));
  return withServices(scratch, async (services) => {
    const url = await services.listen(plainServer(files, RATE, 3 / 4));
    return watchTogether(
      titles.map(() => url),
      titles,
    );
  });
}

/** Adds viewers or takes them away one by one, until one more is no longer smooth. */
async function mostViewers(first, watch) {
  const runs = { [first]: await watch(first) };
  const step = isSmooth(runs[first]) ? 1 : -1;
  let viewers = first;
  while (isSmooth(runs[viewers]) === step > 0 && viewers + step > 1)
    runs[(viewers += step)] = await watch(viewers);
  return { most: step > 0 ? viewers - 1 : viewers, runs };
}

/** A file of 100 MB and a hundred of 212 bytes, with a gateway for each of two users. */
function withTwoUsers(folder, rate, work) {
  const [large, ...small] = writeFiles(folder, [100_000_000, ...Array(100).fill(212)]);
  splfr(folder, `place library ${PLACING} ${FR} --users 9`);
  return withServices(folder, async (services) => {
    const server = await services.start(
      `serve placed/server --continuous --link ${await freeLink()} --rate ${rate} --requests-per-minute 1000000`,
    );
    // Users 1 and 9 share a column, which is the harder case.
    const gateways = [];
    for (const user of [1, 9])
      gateways.push(await services.start(`gateway ${server.url} placed/user-${user}`));
    const read = (user, { name, bytes }) => timedGet(`${gateways[user].url}/${name}`, bytes);
    return work({ server, gateways, read, large, small });
  });
}

async function smallFile({ read, small }) {
  const seconds = [];
  for (const file of small.slice(0, 21)) {
    seconds.push(await read(0, file));
    await setTimeout(200);
  }
  return { first: seconds[0], median: median(seconds), slowest: Math.max(...seconds) };
}

async function besideLargeFile({ read, large, small }) {
  let isReading = true;
  const reading = read(0, large).finally(() => (isReading = false));
  const [random, seconds] = [seeded(31_337), []];
  for (let n = 0; isReading; n++) {
    await setTimeout(1000 + 2000 * random());
    if (isReading) seconds.push(await read(1, small[n % small.length]));
  }
  return {
    largeSeconds: await reading,
    smallFiles: seconds.length,
    median: median(seconds),
    slowest: Math.max(...seconds),
  };
}

async function largeFileAlone({ server, read, large }) {
  const seconds = await read(0, large);
  return { seconds, linkBusy: (await metricsOf(server))("link_busy_seconds_total") / seconds };
}

async function manyRequests({ server, gateways, read, small }) {
  const thousands = [];
  for (let thousand = 0; thousand < 10; thousand++) {
    const seconds = [];
    for (let n = 0; n < 1000; n++) seconds.push(await read(0, small[n % small.length]));
    thousands.push([1000 * median(seconds), gateways[0].residentMiB(), server.residentMiB()]);
  }
  const column = (n) => thousands.map((row) => row[n]);
  return { medianMs: column(0), gatewayMiB: column(1), serverMiB: column(2) };
}

export default () =>
  inParts({
    fr: (folder) => throughGateways(folder, VIEWERS),
    plain: (folder) => overPlainHttp(folder, VIEWERS),
    ownKeys: (folder) => throughGateways(folder, VIEWERS, { variant: OWN_KEYS }),
    loss: (folder) => throughGateways(folder, VIEWERS, { loss: 0.05 }),
    roundTrip: (folder) => throughGateways(folder, VIEWERS, { roundTripMs: 600 }),
    lossAndRoundTrip: (folder) => throughGateways(folder, VIEWERS, { loss: 0.05, roundTripMs: 600 }),
    smallFile: (folder) => withTwoUsers(folder, "10MB/s", smallFile),
    besideLargeFile: (folder) => withTwoUsers(folder, "1MB/s", besideLargeFile),
    largeFileAlone: async (folder) => ({
      "1MB/s": await withTwoUsers(join(folder, "slow"), "1MB/s", largeFileAlone),
      "10MB/s": await withTwoUsers(join(folder, "fast"), "10MB/s", largeFileAlone),
    }),
    manyRequests: (folder) => withTwoUsers(folder, "10MB/s", manyRequests),
    privatePass,
    mostWithFr: (folder) => mostViewers(17, (viewers) => throughGateways(folder, viewers)),
    mostWithPlain: (folder) => mostViewers(8, (viewers) => overPlainHttp(folder, viewers)),
    mostWithOwnKeys: (folder) =>
      mostViewers(14, (viewers) => throughGateways(folder, viewers, { variant: OWN_KEYS })),
  });
