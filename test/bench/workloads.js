/** Random files with the lengths of three real folders, and eight users who each ask for 20 of them. */
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { bytesUnder, splfr, writeLibrary } from "./support.js";

const WORKLOADS = ["fonts", "translations", "documentation"];
export const PLAN = "--users 8 --memory 25%";
const CACHED = 1 / 4;
export const IN_BLOCKS = "--block auto --active-only";
export const MODES = { fr: "--variant fr", private: "--variant sp-fr --field 2" };

const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);

export function realFolders(folder) {
  return Object.fromEntries(WORKLOADS.map((name) => [name, measure(folder, name)]));
}

function measure(folder, name) {
  const { lengths, demands, model } = JSON.parse(
    readFileSync(new URL(`../fixtures/workloads/${name}.json`, import.meta.url)),
  );
  const names = writeLibrary(join(folder, name), lengths);
  const json = (line) => JSON.parse(splfr(folder, `${line} --json`).stdout);
  const fresh = (path) => (rmSync(join(folder, path), { recursive: true, force: true }), path);
  const separateBytes = (lists) => (1 - CACHED) * sum(lists.flat().map((file) => lengths[file] ?? 0));

  /** Delivers a list or `null` for each user, compares every result, and gives the broadcast's bytes. */
  function serve(lists) {
    const typed = lists.map((list) => list && { files: list.map((file) => names[file]) });
    writeFileSync(join(folder, "demands.json"), JSON.stringify(typed));
    const { broadcastBytes } = json(
      `deliver placed/server --demands demands.json --out ${fresh("broadcast")}`,
    );
    typed.forEach((demand, user) => {
      if (!demand) return;
      splfr(folder, `decode placed/user-${user + 1} broadcast --out ${fresh("result")}`);
      const bytesOf = (root, file) => readFileSync(join(folder, root, file));
      const isRight =
        readdirSync(join(folder, "result")).sort().join() === demand.files.toSorted().join() &&
        demand.files.every((file) => bytesOf("result", file).equals(bytesOf(name, file)));
      if (!isRight) throw new Error(`user ${user + 1} got other files than it asked for`);
    });
    return broadcastBytes;
  }

  function addKeysFor(block) {
    const blocksOf = (list) => sum(list.map((file) => Math.max(1, Math.ceil(lengths[file] / block))));
    const rounds = sum(demands.map((lists) => Math.max(...lists.map(blocksOf))));
    splfr(folder, `refill placed/server --rounds ${rounds} --out ${fresh("refill")}`);
    demands[0].forEach((_, user) => splfr(folder, `add-keys placed/user-${user + 1} refill`));
    return bytesUnder(join(folder, "refill"));
  }

  const place = (flags) => json(`place ${name} ${PLAN} ${flags} --out ${fresh("placed")}`);
  const perDraw = (bytes) => bytes / demands.length;
  const result = {
    files: lengths.length,
    libraryBytes: sum(lengths),
    separateBytes: perDraw(sum(demands.map(separateBytes))),
  };
  for (const [mode, flags] of Object.entries(MODES)) {
    const { block, cacheBytes, rounds, identifiedFiles } = place(`${flags} ${IN_BLOCKS}`);
    const keyBytes = rounds > 0 ? perDraw(addKeysFor(block)) : 0;
    const broadcastBytes = perDraw(sum(demands.map(serve)));
    const ratio = broadcastBytes / result.separateBytes;
    const cacheShare = cacheBytes / sum(lengths);
    result[mode] = {
      block,
      broadcastBytes,
      keyBytes,
      toSeparate: ratio,
      toModel: ratio / model[mode].ratio,
      cacheShare,
      identifiedFiles,
    };
    if (rounds > 0) continue;
    const alone = demands[0].map((list, user) => (user === 0 ? list : null));
    result[mode].oneUserToSeparate = serve(alone) / separateBytes([alone[0]]);
  }
  result.wholeFileCacheShare = {
    fr: place(MODES.fr).cacheBytes / sum(lengths),
    "sp-lfr": place("--variant sp-lfr").cacheBytes / sum(lengths),
  };

  // The length of a broadcast of whole files does not depend on the demands, so one stands for all 20.
  writeFileSync(join(folder, "demands.json"), JSON.stringify(demands[0].map(([file]) => names[file])));
  const whole = json(`deliver placed/server --demands demands.json --out ${fresh("broadcast")}`);
  result.wholeFileBroadcastBytes = whole.broadcastBytes * demands[0][0].length;
  fresh(name);
  return result;
}
