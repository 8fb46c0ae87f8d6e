/**
 * What kind a folder is, and where its generations lie. All that follows the library is in the directory of a
 * generation: the manifest, and the content or the copy. At first that is the folder itself. Each later generation
 * gets a directory inside, which appears in one step, and the newest counts.
 */
import { join } from "node:path";
import { refuse, SplfrError } from "@splfr/core";
import { disk } from "../disk/disk.js";
import { codeOf, missing, unlessTheDiskFails } from "../disk/failures.js";
import {
  createPrivateFile,
  createPrivateFolder,
  listIfAny,
  statIfAny,
  syncFolder,
  syncTree,
} from "../disk/files.js";
import { discard, sweep, withScratch } from "../disk/scratch.js";
import { storedFormat } from "../formats/header.js";
import { PLUGIN_VERSION } from "../formats/manifest.js";
import {
  CACHE_FILE,
  CONTENT_FILE,
  DEALER_FILE,
  DEALT_FOLDER,
  DIGESTS_FILE,
  generationName,
  generationsIn,
  KEYS_FOLDER,
  LEDGER_FOLDER,
  LIBRARY_FOLDER,
  PATCH_FILE,
  PREPARED_FOLDER,
  SERVER_FILE,
  TOKEN_FILE,
} from "../formats/names.js";

/** Each kind of folder, with the file that tells it. */
const KINDS = [
  ["server", SERVER_FILE],
  ["cache", CACHE_FILE],
  ["dealer", DEALER_FILE],
] as const;

export function kindOf(folder: string): (typeof KINDS)[number][0] | undefined {
  return KINDS.find(([, file]) => statIfAny(join(folder, file))?.isFile())?.[0];
}

/** Reports damage, and not a wrong path, if a party's folder has lost the file that tells its kind. */
function reportLostKind(folder: string): void {
  if (statIfAny(join(folder, DEALT_FOLDER))?.isDirectory()) missing(join(folder, DEALER_FILE));
  const generationDir = generationDirOf(folder);
  if (statIfAny(join(generationDir, DIGESTS_FILE))?.isFile()) missing(join(folder, SERVER_FILE));
  if (statIfAny(join(generationDir, CONTENT_FILE))?.isFile()) missing(join(folder, CACHE_FILE));
}

export function requireKind(folder: string, kind: "server" | "cache"): void {
  const found = kindOf(folder);
  if (found === kind) return;
  if (!found) reportLostKind(folder);
  const [what, wanted] =
    kind === "server"
      ? ["server's folder", "the folder server"]
      : ["cache", "one of the folders user-1, user-2, …"];
  const instead = found === "dealer" ? ", but a dealer's folder, which can only refill" : "";
  refuse(`${folder} is not a ${what}${instead}. Name ${wanted} that place wrote.`);
}

/** Whether `place` wrote this folder. It throws for one that has lost the file that tells its kind. */
export function isPlaced(folder: string): boolean {
  if (kindOf(folder)) return true;
  reportLostKind(folder);
  return false;
}

/** Whether a folder is known to open without any plugin's family. It reads one line, and leaves all errors to the opening. */
export function needsNoFamilies(folder: string): boolean {
  let version: number | undefined;
  unlessTheDiskFails(() => {
    const kind = kindOf(folder);
    if (kind) version = storedFormat(join(folder, kind))?.version;
  });
  return version !== undefined && version < PLUGIN_VERSION;
}

export function createPartyFolder(folder: string): void {
  for (const name of [KEYS_FOLDER, LEDGER_FOLDER]) createPrivateFolder(join(folder, name));
}

export function writeToken(cache: string, token: string): void {
  createPrivateFile(join(cache, TOKEN_FILE), Buffer.from(`${token}\n`));
}

/** What the first generation has that a later one replaces. The manifest stays, since it tells the folder's kind. */
export const IN_FIRST_GENERATION = [CONTENT_FILE, DIGESTS_FILE, LIBRARY_FOLDER, PREPARED_FOLDER];

/** The directory of a generation: by default the newest. Only a server keeps older ones. */
export function generationDirOf(folder: string, generation = generationsIn(folder).at(-1) ?? 0): string {
  return generation === 0 ? folder : join(folder, generationName(generation));
}

/** Another command got in first. Nothing is damaged, and the work may start again. */
export class Overtaken extends SplfrError {
  constructor(what: string) {
    super("system", `another command has just ${what}. Run this one again.`);
  }
}

/** Fails if a folder has had a new generation since it was opened. */
export function requireNewest({ folder, generationDir }: { folder: string; generationDir: string }): void {
  if (generationDirOf(folder) !== generationDir) throw new Overtaken(`updated ${folder}`);
}

/** Has `write` fill a draft of a generation's directory, and then renames it into place, unless `finalCheck` throws. */
export function startGeneration<T>(
  folder: string,
  generation: number,
  write: (generationDir: string) => Promise<T>,
  finalCheck?: () => void,
): Promise<T> {
  return withScratch(folder, async (scratch) => {
    const draft = join(scratch, "generation");
    createPrivateFolder(draft);
    const result = await write(draft);
    syncTree(draft);
    finalCheck?.();
    try {
      disk.rename(draft, generationDirOf(folder, generation));
    } catch (error) {
      if (!["ENOTEMPTY", "EEXIST"].includes(codeOf(error) ?? "")) throw error;
      throw new Overtaken(`brought ${folder} to generation ${generation + 1}`);
    }
    syncFolder(folder);
    return result;
  });
}

/** Empties the directories before a generation, but for their patches and for those that are `kept`. What fails is tried again the next time. */
export function clearGenerationsBefore(
  folder: string,
  generation: number,
  kept: readonly number[] = [],
): void {
  unlessTheDiskFails(() => {
    sweep(folder);
    // The newer generation must outlast a power cut before an older one goes.
    syncFolder(folder);
    for (const old of [0, ...generationsIn(folder)]) {
      if (old >= generation || kept.includes(old)) continue;
      const generationDir = generationDirOf(folder, old);
      const names =
        old === 0 ? IN_FIRST_GENERATION : listIfAny(generationDir).filter((name) => name !== PATCH_FILE);
      for (const name of names) discard(join(generationDir, name));
      if (old > 0 && !statIfAny(join(generationDir, PATCH_FILE))) discard(generationDir);
    }
  });
}
