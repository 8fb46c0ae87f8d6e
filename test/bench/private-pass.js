/** What a small private demand costs: one pass over the library for the server, and one over its cache for a client. */
import { spawnSync } from "node:child_process";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { interleaved } from "./rounds.js";
import { checkSame, MiB, splfr, timed, writeLibrary } from "./support.js";

const SCHEME = "--pda man:users=8,t=2 --variant p-fr --active-only";
const MODES = {
  ownKeys: "--field 2 --own-keys --block auto",
  blind: "--field 256 --blind --rounds 1 --block auto",
  smallBlocks: "--field 2 --blind --rounds 1 --block 65536",
};
/** The two files that are asked for, of one block each. */
const WANTED = [1000, 1000];

/** One block for each of two users from 1 GiB, on one thread, against `cat`. Start-up is the same command on those two files alone. */
export function privatePass(folder) {
  const names = writeLibrary(join(folder, "large"), [...WANTED, ...Array(32).fill(32 * MiB)]);
  writeLibrary(join(folder, "tiny"), WANTED);

  function stepsOn(library, flags) {
    const placed = `placed-${library}`;
    const json = (line) => JSON.parse(splfr(folder, `${line} --force --json`).stdout);
    const cat = (files) => () =>
      timed(() => {
        if (spawnSync(`cat ${placed}/${files} > /dev/null`, { cwd: folder, shell: true }).status !== 0)
          throw new Error(`cat cannot read ${placed}/${files}`);
      });
    rmSync(join(folder, placed), { recursive: true, force: true });
    const { ownKeys, block } = json(`place ${library} ${SCHEME} ${flags} --out ${placed}`);
    if (ownKeys) json(`stream ${placed}/server --out stream`);
    const queries = WANTED.map((_, user) => {
      const [cache, query] = [`${placed}/user-${user + 1}`, `${library}.query-${user + 1}`];
      if (ownKeys) splfr(folder, `make-keys ${cache} stream --rounds 1`);
      json(`query ${cache} --demand ${names[user]} --out ${query}`);
      return query;
    });
    const broadcast = `${library}.broadcast`;
    const delivering = `deliver ${placed}/server --queries ${queries.join(" ")} --round 1 --threads 1`;
    return {
      block,
      deliver: () => splfr(folder, `${delivering} --force --out ${broadcast}`),
      decode() {
        const result = splfr(folder, `decode ${placed}/user-1 ${broadcast} --force --out result`);
        checkSame(folder, "result", join(library, names[0]));
        return result;
      },
      catLibrary: cat("server/library/*"),
      catCache: cat("user-1/content"),
    };
  }

  function measure(flags) {
    const { block, ...large } = stepsOn("large", flags);
    const tiny = stepsOn("tiny", flags);
    const measured = interleaved({ ...large, startDeliver: tiny.deliver, startDecode: tiny.decode }, 9);
    const seconds = (name) => measured[name].seconds;
    return {
      block,
      deliverToCat: (seconds("deliver") - seconds("startDeliver")) / seconds("catLibrary"),
      decodeToCat: (seconds("decode") - seconds("startDecode")) / seconds("catCache"),
      measured,
    };
  }
  return Object.fromEntries(Object.entries(MODES).map(([name, flags]) => [name, measure(flags)]));
}
