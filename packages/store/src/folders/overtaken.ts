/**
 * Commands take no lock. So one may start a new generation and clear the old, or move keys to other files, while
 * another reads them. To the reader that looks like damage, until it sees that the folder has changed.
 */
import { join } from "node:path";
import { SplfrError } from "@splfr/core";
import { explained, isMissing, unlessTheDiskFails } from "../disk/failures.js";
import { statIfAny } from "../disk/files.js";
import { OtherGeneration } from "../formats/manifest.js";
import { KEYS_FOLDER, keysPath, roundsIn } from "../formats/names.js";
import { generationDirOf, Overtaken } from "./folder.js";
import type { PartyFolder } from "./party.js";

const MOST_TRIES = 5;

export const RUN_AGAIN = "Run this one again.";

/** What another command may change: the newest generation's directory, and the names and sizes of the files of keys. */
interface FolderState {
  readonly generation: string;
  readonly keys: string;
}

/**
 * As `explained`, but it runs the command again if that fails while another changes the folder. True damage shows
 * again in a folder that stays as it is, and is then reported.
 *
 * The command must open the folder for itself, and be safe to repeat after any failure. Where that does not hold after
 * one kind of change, `stepInstead` has the next step for the user.
 */
export async function againIfOvertaken<T>(
  folder: string,
  command: () => T | Promise<T>,
  stepInstead: Partial<Record<keyof FolderState, string>> = {},
): Promise<T> {
  const first = stateOf(folder);
  for (let tries = 1, before = first; ; tries++) {
    try {
      return await explained(command);
    } catch (error) {
      if (!(error instanceof SplfrError)) throw error;
      const now = stateOf(folder);
      const change = changeBehind(error, before, now);
      if (change) {
        const step = stepInstead[change];
        if (step || tries === MOST_TRIES) giveUp(folder, change, step ?? RUN_AGAIN, error);
      } else if (error instanceof OtherGeneration && before?.generation !== first?.generation) {
        // An input is of the generation that has just ended. Its error says how to get a new one.
        giveUp(folder, "generation", error.message, error);
      } else if (!(error instanceof Overtaken) || tries === MOST_TRIES) throw error;
      before = now;
    }
  }
}

/** Counts a party's unspent rounds once a command's work is done, and must not be done again for the sake of its report. */
export function countUnspentRounds({ folder, keys }: PartyFolder): Promise<number> {
  return againIfOvertaken(folder, () => keys.unspentRounds().length);
}

/** It is unknown if the folder cannot be read, which is left to the command to report. */
function stateOf(folder: string): FolderState | undefined {
  return unlessTheDiskFails(() => {
    const generation = generationDirOf(folder);
    const files = [...new Set([folder, generation])].flatMap((root) =>
      roundsIn(join(root, KEYS_FOLDER)).map((first) => [first, statIfAny(keysPath(root, first))?.size]),
    );
    return { generation, keys: JSON.stringify(files) };
  });
}

/** The change that may have caused an error. None causes a disk to fail, and none of keys makes an input wrong. */
function changeBehind(
  error: SplfrError,
  before: FolderState | undefined,
  now: FolderState | undefined,
): keyof FolderState | undefined {
  if (!before || !now || (error.kind === "system" && !isMissing(error.cause))) return undefined;
  if (now.generation !== before.generation) return "generation";
  return now.keys !== before.keys && error.kind !== "input" ? "keys" : undefined;
}

function giveUp(folder: string, change: keyof FolderState, step: string, cause: SplfrError): never {
  const message = `another command changed the ${change} of ${folder} while this one ran. ${step}`;
  throw new SplfrError("system", message, { cause });
}
