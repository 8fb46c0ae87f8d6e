/** Viewers of segmented video, and a plain web server to compare splfr with. */
import { createServer } from "node:http";
import { setTimeout } from "node:timers/promises";
import { timedGet } from "./services.js";

export const SEGMENTS = 30;
const [SEGMENT_SECONDS, TO_START, MOST_AHEAD, START_WITHIN] = [2, 2, 5, 20];

/** A seeded source of numbers from 0 up to 1, by Lehmer's generator. */
export function seeded(seed) {
  return () => (seed = (seed * 48_271) % 2_147_483_647) / 2_147_483_647;
}

/** Asks for one segment at a time, plays once it has two, and stays at most five ahead. */
async function play(url, segments) {
  const begun = performance.now();
  const now = () => (performance.now() - begun) / 1000;
  /** When each segment will have been played. */
  const ends = [];
  let [start, stalled] = [0, 0];
  for (const [n, { name, bytes }] of segments.entries()) {
    if (n >= MOST_AHEAD) await setTimeout(1000 * Math.max(0, ends[n - MOST_AHEAD] - now()));
    await timedGet(`${url}/${name}`, bytes);
    if (n === TO_START - 1) {
      start = now();
      while (ends.length < TO_START) ends.push(start + (ends.length + 1) * SEGMENT_SECONDS);
    } else if (n >= TO_START) {
      stalled += Math.max(0, now() - ends[n - 1]);
      ends.push(Math.max(now(), ends[n - 1]) + SEGMENT_SECONDS);
    }
  }
  return { start, stalled };
}

/** Each URL gets a viewer of its own title, who begins at random. */
export async function watchTogether(urls, titles) {
  const random = seeded(2_024_061);
  const viewers = await Promise.all(
    urls.map((url, k) => setTimeout(1000 * START_WITHIN * random()).then(() => play(url, titles[k]))),
  );
  const stalled = viewers.reduce((sum, viewer) => sum + viewer.stalled, 0);
  return {
    stalledPercent: (100 * stalled) / (urls.length * SEGMENTS * SEGMENT_SECONDS),
    slowestStart: Math.max(...viewers.map(({ start }) => start)),
  };
}

/**
 * A web server whose downloads share a link evenly. Only `uncached` of each file counts against the rate, as if the
 * viewer had a plain cache. A packet of 1,500 bytes carries 1,448.
 */
export function plainServer(files, rate, uncached) {
  const PIECE = 4 * 1448;
  let due = 0;
  return createServer(async ({ url }, response) => {
    const bytes = files.get(url.slice(1));
    response.setHeader("content-length", bytes.length);
    for (let start = 0; start < bytes.length; start += PIECE) {
      const piece = bytes.subarray(start, start + PIECE);
      due = Math.max(due, performance.now() - 10) + (1000 * piece.length * uncached * (1500 / 1448)) / rate;
      await setTimeout(Math.max(0, due - performance.now()));
      response.write(piece);
    }
    response.end();
  });
}
