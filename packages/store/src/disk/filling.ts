/**
 * Fills a folder where it is: it may be a mount point, or a shell's working folder. No single step can do
 * that, so a journal in the folder says how to undo what has been done:
 *
 *     plan        who is at work, and the names of the new entries
 *     waiting/    the new entries. While it exists, none of them is in the folder
 *     old/        the old entries
 *     arriving/   what `waiting` is renamed to then. Once it is empty, the folder is whole
 */
import { basename, join } from "node:path";
import { SplfrError } from "@splfr/core";
import { disk } from "./disk.js";
import { codeOf, unlessTheDiskFails } from "./failures.js";
import { createPrivateFile, listIfAny, readWhole, statIfAny, syncFile, syncFolder } from "./files.js";
import { ownerOf, untouchedFor } from "./scratch.js";

const JOURNAL = ".splfr-filling";
/** Filling is only renames. If its process cannot be seen from here and takes longer than this, it has died. */
const MOST_FILLING_MS = 60_000;

interface Plan {
  /** The name of the owner's scratch folder. */
  readonly owner: string;
  readonly names: readonly string[];
}

export interface Filling {
  readonly folder: string;
  /** A scratch folder in `folder`. */
  readonly scratch: string;
  /** A folder in the scratch folder, whose entries are durable and are to move. */
  readonly draft: string;
  /** The entry by which the folder reads as whole. It is the first to leave, and the last to arrive. */
  readonly last: string | undefined;
  /** Lists the entries to replace, or throws. It is called once no other process can fill the folder. */
  readonly replaced: () => string[];
}

export function fillFolder({ folder, scratch, draft, last, replaced }: Filling): void {
  const journal = join(folder, JOURNAL);
  const plan: Plan = { owner: basename(scratch), names: endingWith(last, disk.list(draft)) };
  const staged = join(scratch, "journal");
  disk.mkdir(join(staged, "old"));
  disk.rename(draft, join(staged, "waiting"));
  createPrivateFile(join(staged, "plan"), Buffer.from(JSON.stringify(plan)));
  syncFile(join(staged, "plan"));
  syncFolder(staged);
  try {
    disk.rename(staged, journal);
  } catch (error) {
    throw ["ENOTEMPTY", "EEXIST"].includes(codeOf(error) ?? "") ? busy(folder) : error;
  }

  try {
    syncFolder(folder);
    moveAll(endingWith(last, replaced()).reverse(), folder, join(journal, "old"));
    disk.rename(join(journal, "waiting"), join(journal, "arriving"));
    syncFolder(journal);
    moveAll(plan.names, join(journal, "arriving"), folder);
  } catch (error) {
    unlessTheDiskFails(() => undo(folder, plan));
    throw error;
  }
  unlessTheDiskFails(() => removeJournal(folder));
}

/** After a crash, puts the old entries back unless all the new ones had arrived. `ended` is an owner known to be gone. */
export function settleFilling(folder: string, ended?: string): void {
  const journal = join(folder, JOURNAL);
  if (!statIfAny(journal)) return;
  // The plan goes only after the old entries, so without it there is nothing to undo.
  if (!statIfAny(join(journal, "plan"))) return removeJournal(folder);
  const plan = JSON.parse(readWhole(join(journal, "plan")).toString()) as Plan;
  const owner = plan.owner === ended ? "ended" : ownerOf(plan.owner);
  if (owner === "running" || (owner === "out of sight" && !untouchedFor(journal, MOST_FILLING_MS)))
    throw busy(folder);
  if (isWhole(journal)) removeJournal(folder);
  else undo(folder, plan);
}

function isWhole(journal: string): boolean {
  const arriving = join(journal, "arriving");
  return statIfAny(arriving) !== undefined && disk.list(arriving).length === 0;
}

/** It starts with removals, which work on a full disk too. */
function undo(folder: string, { names }: Plan): void {
  const journal = join(folder, JOURNAL);
  const [waiting, old] = [join(journal, "waiting"), join(journal, "old")];
  if (isWhole(journal)) disk.remove(join(journal, "arriving"));
  if (!statIfAny(waiting)) {
    const present = new Set(disk.list(folder));
    for (const name of names.toReversed()) if (present.has(name)) disk.remove(join(folder, name));
    disk.mkdir(waiting);
    syncFolder(journal);
  }
  moveAll(endingWith(names.at(-1), listIfAny(old)), old, folder);
  removeJournal(folder);
}

function endingWith(last: string | undefined, names: readonly string[]): string[] {
  return names.toSorted((a, b) => Number(a === last) - Number(b === last));
}

function moveAll(names: readonly string[], from: string, to: string): void {
  if (names.length === 0) return;
  for (const name of names) disk.rename(join(from, name), join(to, name));
  syncFolder(to);
}

/** In this order, so that a journal that is half removed cannot bring the old entries back. */
function removeJournal(folder: string): void {
  for (const name of ["old", "plan", ""]) disk.remove(join(folder, JOURNAL, name));
}

function busy(folder: string): SplfrError {
  return new SplfrError("system", `another command is filling ${folder}. Try again in a minute.`);
}
