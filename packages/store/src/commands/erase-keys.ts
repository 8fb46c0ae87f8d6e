import { basename, dirname, join } from "node:path";
import { guaranteesOf, SplfrError } from "@splfr/core";
import { checkRound, endOf, FORMATS, numbersIn, refuseOption, runWith } from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { walk } from "../disk/files.js";
import type { Notify } from "../disk/modes.js";
import { forShell, resolveLinks } from "../disk/paths.js";
import { sweep, untouchedFor } from "../disk/scratch.js";
import { isCacheOf } from "../folders/cache.js";
import { openParty } from "../folders/open.js";
import { againIfOvertaken } from "../folders/overtaken.js";
import { eraseNotesOfRemovedResults } from "../folders/results.js";
import { ServerFolder } from "../folders/server.js";
import { readHeader } from "../formats/header.js";
import type { OpenOptions } from "../formats/manifest.js";
import { KEYS_DRAFT, partyFolder, roundOfName } from "../formats/names.js";
import type { KeysReport } from "./add-keys.js";

/**
 * Removes the keys of the rounds that a server has sent or a user has decoded. For a cache, `through` also
 * removes all rounds up to that one, such as those that the user missed. For a server, `notify` is told what
 * can still reveal the erased rounds, such as the users' copies of the keys.
 *
 * @example
 * ```js
 * import { createScheme } from "@splfr/core";
 * import { man } from "@splfr/pda-man";
 * import { deliver, eraseKeys, openLibrary, place } from "@splfr/store";
 *
 * const scheme = createScheme({ pda: man.build({ users: 2, t: 1 }), files: 4 });
 * await place(await openLibrary("examples/library"), scheme, { out: "placed", rounds: 3 });
 * await deliver("placed/server", { demands: [2, 0], out: "broadcast" });
 *
 * const { rounds, roundsLeft } = await eraseKeys("placed/server");
 * console.log(rounds, roundsLeft); // [ 0 ] 2
 * ```
 */
export function eraseKeys(
  folder: string,
  options: Pick<OpenOptions, "families"> & { readonly through?: number; readonly notify?: Notify } = {},
): Promise<KeysReport> {
  return againIfOvertaken(folder, () => {
    const party = openParty(folder, options);
    const { stock } = party;
    if (options.through !== undefined) checkRound(options.through);
    const through = options.through ?? -1;
    if (party.role === "server" && through >= 0) {
      refuseOption(
        (option) =>
          `${folder} knows from its ledger which rounds are over. Leave out ${option("through")}, which is for caches.`,
      );
    }
    const finished = stock.finishedRounds();
    const isOver = (keyIndex: number): boolean => runWith(finished, keyIndex) !== undefined;
    const isChosen = (keyIndex: number): boolean =>
      (keyIndex <= through || isOver(keyIndex)) && !stock.isStillNeeded(keyIndex);
    const rounds = party.eraseKeys(isChosen);
    stock.noteMissed(rounds.filter((keyIndex) => !isOver(keyIndex)));
    party.forgetRounds(() => true, party.heldRounds().at(0));
    party.tidy();
    eraseCopies(folder, isChosen);
    eraseNotesOfRemovedResults(folder);
    if (options.notify && party instanceof ServerFolder)
      for (const note of whatIsLeft(party)) options.notify(note);
    return { rounds, roundsLeft: party.keys.unspentRounds().length };
  });
}

/** A download's folder does not name its process, since the next run resumes it. After this long it counts as idle. */
const IDLE_DOWNLOAD_MS = 600_000;

/** A command that was killed may have left copies of keys in an old generation, or in its unfinished work. */
function eraseCopies(folder: string, isChosen: (keyIndex: number) => boolean): void {
  sweep(folder);
  for (const name of disk.list(folder).filter((name) => /^(keys$|generation-|\.splfr-)/.test(name))) {
    const isIdle = name.startsWith(".splfr-download-") && untouchedFor(join(folder, name), IDLE_DOWNLOAD_MS);
    for (const { path, stats } of walk(join(folder, name))) {
      const keyIndex = stats.isFile() ? roundsHeldBy(path).find(isChosen) : undefined;
      if (keyIndex === undefined) continue;
      if (isIdle) disk.remove(path);
      else
        throw new SplfrError(
          "system",
          `${path} still holds the keys of round ${keyIndex + 1}. It is in use, or cannot be removed. ` +
            `Run this again once no other command works on ${folder}, or remove that file yourself.`,
        );
    }
  }
}

/** The rounds of a file of keys. Any other file has none. */
function roundsHeldBy(path: string): number[] {
  if (basename(path) !== KEYS_DRAFT && roundOfName(basename(path)) === undefined) return [];
  try {
    const { fields } = readHeader(path, FORMATS.keys);
    return numbersIn({ first: fields.round, count: "rounds" in fields ? fields.rounds : 1 });
  } catch (error) {
    // It was cut off before its keys, or has gone meanwhile.
    if (error instanceof SplfrError && error.kind === "damaged") return [];
    throw error;
  }
}

/** What still opens the rounds that a server has sent, and how to erase it. */
function whatIsLeft(server: ServerFolder): string[] {
  const { folder, manifest, stock, onDisk } = server;
  const sent = stock.finishedRounds();
  if (sent.length === 0) return [];
  const { variant, users } = manifest.scheme;
  const isPrivate = guaranteesOf(variant).private;
  const notes = isPrivate
    ? []
    : [
        `${variant} does not mask demands, so the queries in ${folder} still show them. Only removing that folder erases them.`,
      ];

  const beside = dirname(resolveLinks(folder));
  const folders = Array.from({ length: users }, (_, user) => partyFolder(beside, user));
  const caches = folders.flatMap((cache, user) => {
    const held = isCacheOf(manifest, cache) ? onDisk.keyFiles(cache, user).rounds() : [];
    const last = held.findLast((keyIndex) => runWith(sent, keyIndex));
    return last === undefined ? [] : [{ cache, last }];
  });
  if (caches.length > 0) {
    const [{ cache, last }] = caches;
    const which =
      caches.length === 1
        ? `${cache} still holds`
        : `${cache} and ${caches.length - 1} more of the users' folders still hold`;
    const opened = isPrivate
      ? "With the stored queries, they give those rounds' demands."
      : "They open those rounds' broadcasts.";
    const remedy = stock.adviceOnCaches(`splfr erase-keys ${forShell(cache)} --through ${last + 1}`);
    notes.push(`${which} keys of rounds that were sent. ${opened} ${remedy}`);
  }
  if (stock.heldInRefills(sent.map((rounds) => endOf(rounds) - 1)).some((keyIndex) => keyIndex > 0))
    notes.push("the folders that refill wrote hold the same keys. Remove each once it has been handed out.");
  return notes;
}
