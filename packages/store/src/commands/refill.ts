import { dirname, join } from "node:path";
import { guaranteesOf, refuse, SplfrError } from "@splfr/core";
import { Dealer, type Role, type Run } from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { createPrivateFolder, listIfAny } from "../disk/files.js";
import { warnIfExposed } from "../disk/modes.js";
import { FolderOutput, type OutputOptions, recoverFolder } from "../disk/output.js";
import { requireSpace } from "../disk/output-checks.js";
import { resolveOutput } from "../disk/paths.js";
import { sweep, withScratch } from "../disk/scratch.js";
import { DealerFolder } from "../folders/dealer.js";
import { generationDirOf, kindOf } from "../folders/folder.js";
import { type DealingFolder, openDealing } from "../folders/open.js";
import { againIfOvertaken, countUnspentRounds } from "../folders/overtaken.js";
import { ServerFolder, type ServerOptions } from "../folders/server.js";
import { KEYS_FOLDER, keysPath, PARTY_FOLDERS, partyFolder, roundsIn } from "../formats/names.js";
import { checkRunner } from "../jobs/runner.js";
import { addKeyFiles, type KeysReport } from "./add-keys.js";
import { deal, type DealOptions, requireStillNew, wantedRounds } from "./deal.js";

/** What `refill` takes besides the server's or the dealer's folder. */
export interface RefillOptions extends OutputOptions, ServerOptions, DealOptions {}

/**
 * Makes more rounds of keys, from the server's or the dealer's folder. Each user's keys go to `out/user-k`,
 * for {@link addKeys}, and must travel privately. A server's folder gets its own keys at once. Those of a
 * blind server are left in `out/server`, since it is the dealer who makes them.
 *
 * @example
 * ```js
 * import { createScheme } from "@splfr/core";
 * import { man } from "@splfr/pda-man";
 * import { openLibrary, place, refill } from "@splfr/store";
 *
 * const scheme = createScheme({ pda: man.build({ users: 2, t: 1 }), files: 4 });
 * await place(await openLibrary("examples/library"), scheme, { out: "placed" });
 *
 * const { rounds, roundsLeft } = await refill("placed/server", { rounds: 2, out: "refill" });
 * console.log(rounds, roundsLeft); // [ 1, 2 ] 3
 * ```
 */
export function refill(folder: string, options: RefillOptions): Promise<KeysReport> {
  return againIfOvertaken(folder, async () => {
    const dealing = openDealing(folder, options);
    const { scheme } = dealing.manifest;
    const { out, notify } = options;
    const dealer = new Dealer(dealing.manifest.partition);
    const count = wantedRounds(dealer, options);
    dealer.checkRefill(count);
    const real = resolveOutput(out);
    recoverFolder(real);
    refusePlacement(real, out);
    if (dealing instanceof ServerFolder && scheme.blind && guaranteesOf(scheme.variant).private) {
      notify?.(
        `warning: ${folder} is a blind server's folder, and ${out} gets every privacy vector. ` +
          "Only the dealer may run this, on a machine of its own.",
      );
    }

    // The users' keys are written first: a server with keys that no user can get would waste its rounds.
    const share = partyFolder(real, "server");
    dealing.tidy();
    const first = dealing.nextNewRound;
    if (!isUnfinished(dealing, share, first))
      await writeRefill(dealing, dealer.roles, { first, count }, options);
    [dirname(real), real].forEach(sweep);
    const rounds = dealing.onDisk.keyFiles(share, "server").rounds();
    warnIfExposed(keysPath(share, rounds[0]), out, notify);
    if (dealing instanceof DealerFolder) {
      dealing.noteDealt(rounds[rounds.length - 1]);
      return { rounds, roundsLeft: 0 };
    }
    await addShare(dealing, share, out, first);
    // In one step, since the next run would not know a share that is half removed.
    if (!scheme.blind) await withScratch(real, (scratch) => disk.rename(share, join(scratch, "server")));
    return { rounds, roundsLeft: await countUnspentRounds(dealing) };
  });
}

async function writeRefill(
  dealing: DealingFolder,
  roles: readonly Role[],
  rounds: Run,
  options: RefillOptions,
): Promise<void> {
  const { folder, onDisk, library } = dealing;
  const output = new FolderOutput(options, [folder, ...library.inputs], PARTY_FOLDERS);
  library.checkLengths();
  requireSpace(output.path, onDisk.spaceForKeys(rounds.count));
  await checkRunner(options, folder, library.folder, output.workFolder);
  await output.write(async (draft) => {
    for (const role of roles) createPrivateFolder(join(partyFolder(draft, role), KEYS_FOLDER));
    await deal(dealing, { kind: "refill", rounds, out: draft }, options);
    requireStillNew(dealing, rounds);
  });
}

/** `first` was the server's first round without keys when the command started. */
async function addShare(server: ServerFolder, share: string, out: string, first: number): Promise<void> {
  try {
    const paths = roundsIn(join(share, KEYS_FOLDER)).map((keyIndex) => keysPath(share, keyIndex));
    await addKeyFiles(server, paths);
  } catch (error) {
    if (!(error instanceof SplfrError) || error.kind !== "damaged") throw error;
    if (generationDirOf(server.folder) !== server.generationDir || server.nextNewRound !== first) {
      const message = `another command has just updated or refilled ${server.folder}. Remove ${out}, and run this one again.`;
      throw new SplfrError("system", message, { cause: error });
    }
    throw new SplfrError(
      "damaged",
      `${error.message} If another refill ran meanwhile, remove ${out} and run this one again.`,
      { cause: error },
    );
  }
}

/** Refuses an output that holds a placement. It has the same names as a refill, so it would be replaced or removed. */
export function refusePlacement(real: string, out: string): void {
  if (listIfAny(real).some((name) => PARTY_FOLDERS.folders.test(name) && kindOf(join(real, name)))) {
    refuse(`${out} holds a placement, and a refill needs a folder of its own. Name a new or empty folder.`);
  }
}

/** Whether an earlier run wrote this output but broke off before the folder had taken note of all its rounds. */
function isUnfinished({ manifest, onDisk }: DealingFolder, share: string, nextNewRound: number): boolean {
  // It is removed afterwards, so it must be what a refill writes and nothing more.
  if (listIfAny(share).join() !== KEYS_FOLDER) return false;
  const last = roundsIn(join(share, KEYS_FOLDER)).at(-1);
  if (last === undefined || (manifest.scheme.blind && last < nextNewRound)) return false;
  return onDisk.keyFiles(share, "server").isOurs(last);
}
