/**
 * splfr against caches of the most popular files, with one multicast of each file that they miss. Both have a quarter of the
 * library on each disk. What `--keep` holds is simulated, as whole files; the broadcasts for the rest are real.
 */
import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { seeded } from "./player.js";
import { checkSame, splfr, writeLibrary } from "./support.js";

const [USERS, FILES, FILE_BYTES, DISK] = [40, 2000, 100_000, 1 / 4];
const [WANTED, WARM_UP, DRAWS] = [5, 5000, 20];
/** Each is `users` and `t` of MAN's array, and the block unless that is half a file. What the array leaves of the disk is for `--keep`. */
const SPLITS = [
  [8, 2],
  [20, 3],
  [20, 3, "auto"],
  [20, 2],
  [10, 1],
  [40, 2],
];

/** Draws the n-th file in proportion to n^−α. */
function zipf(alpha, random) {
  let sum = 0;
  const ends = Array.from({ length: FILES }, (_, n) => (sum += (n + 1) ** -alpha));
  return () => {
    const point = random() * sum;
    return ends.findIndex((end) => end > point);
  };
}

/** Gives a function that says whether a file is missed, and then keeps it. */
function leastRecentlyUsed(room) {
  const kept = new Set();
  return (file) => {
    const isMissed = !kept.delete(file);
    if (kept.add(file).size > room) kept.delete(kept.values().next().value);
    return isMissed;
  };
}

function toRival(folder, names, alpha, keptFiles) {
  const draw = zipf(alpha, seeded(2009));
  const caches = Array.from({ length: USERS }, () => leastRecentlyUsed(keptFiles));
  for (const isMissed of caches) for (let n = 0; n < WARM_UP; n++) isMissed(draw());
  let [ours, rivals] = [0, 0];
  for (let n = 0; n < DRAWS; n++) {
    const wanted = caches.map(() => [...new Set(Array.from({ length: WANTED }, draw))]);
    rivals += new Set(wanted.flat().filter((file) => file >= DISK * FILES)).size * FILE_BYTES;
    const missed = wanted.map((files, user) => files.filter(caches[user]).map((file) => names[file]));
    writeFileSync(
      join(folder, "demands.json"),
      JSON.stringify(missed.map((files) => (files.length > 0 ? { files } : null))),
    );
    const { stdout } = splfr(
      folder,
      "deliver placed/server --demands demands.json --out broadcast --force --json",
    );
    ours += JSON.parse(stdout).broadcastBytes;
    const user = missed.findLastIndex((files) => files.length > 0);
    rmSync(join(folder, "result"), { recursive: true, force: true });
    splfr(folder, `decode placed/user-${user + 1} broadcast --out result`);
    for (const name of missed[user]) checkSame(folder, `result/${name}`, `library/${name}`);
  }
  return ours / rivals;
}

export function againstPopularFiles(folder) {
  const names = writeLibrary(join(folder, "library"), Array(FILES).fill(FILE_BYTES));
  return SPLITS.map(([columns, t, block = FILE_BYTES / 2]) => {
    const pda = `man:users=${columns},t=${t}`;
    splfr(
      folder,
      `place library --pda ${pda} --users ${USERS} --preset fleet --block ${block} --out placed --force`,
    );
    const kept = Math.round((DISK - t / columns) * FILES);
    return {
      pda,
      block,
      keptShare: kept / FILES,
      0.8: toRival(folder, names, 0.8, kept),
      1.2: toRival(folder, names, 1.2, kept),
    };
  });
}
