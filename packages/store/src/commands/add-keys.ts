import { dirname, join } from "node:path";
import { refuse } from "@splfr/core";
import { numbersIn, type Run, runsOf, runWith } from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { explained, mismatched } from "../disk/failures.js";
import { statIfAny } from "../disk/files.js";
import { type Notify, warnIfExposed } from "../disk/modes.js";
import { resolveLinks } from "../disk/paths.js";
import { withScratch } from "../disk/scratch.js";
import type { PartyFolder } from "../folders/party.js";
import { kindOf } from "../folders/kind.js";
import { KeyFiles } from "../folders/key-files.js";
import { openLedger } from "../folders/ledger.js";
import { partyFolder, KEYS_FOLDER, keysPath, roundName, roundsIn } from "../folders/names.js";
import { openParty } from "../folders/open.js";
import { copyPrivately, openKeys } from "../formats/keys.js";
import { pause } from "../pause.js";

/** What a change of keys did to a folder. */
export interface KeysReport {
  /** The rounds that were made, added or erased. */
  readonly rounds: readonly number[];
  /** The rounds of unspent keys that the folder holds. A dealer's holds none. */
  readonly roundsLeft: number;
}

/** Adds what `refill` wrote to a cache or a server's folder. Nothing is added unless all of it is sound. */
export function addKeys(
  folder: string,
  paths: readonly string[],
  options: { readonly notify?: Notify; readonly signal?: AbortSignal } = {},
): Promise<KeysReport> {
  return explained(async () => {
    const party = openParty(folder);
    party.keySource.checkRefill(party.manifest.scheme, 1);
    const rounds = await addKeyFiles(
      party,
      paths.flatMap((path) => keyFilesAt(path, party)),
      options.signal,
    );
    if (rounds.length > 0) warnIfExposed(keysPath(folder, rounds[0]), folder, options.notify);
    return { rounds, roundsLeft: party.unspentRounds().length };
  });
}

/** `path` may be one round's file or any folder above it, up to the whole output of `refill`. */
function keyFilesAt(path: string, { role }: PartyFolder): string[] {
  const stats =
    statIfAny(path) ?? refuse(`${path} does not exist. Name the folder of keys that refill wrote.`);
  if (!stats.isDirectory()) return [path];
  const folders = [path, join(path, KEYS_FOLDER), join(partyFolder(path, role), KEYS_FOLDER)];
  const files = folders.flatMap((folder) => roundsIn(folder).map((round) => join(folder, roundName(round))));
  return files.length > 0
    ? files
    : refuse(`${path} holds no keys. Name the folder of keys that refill wrote.`);
}

export function addKeyFiles(
  party: PartyFolder,
  paths: readonly string[],
  signal?: AbortSignal,
): Promise<number[]> {
  const { manifest, role, keyFiles } = party;
  return withScratch(party.folder, async (scratch) => {
    const held = new Set(party.heldRounds());
    const spent = party.ledger.entries();
    const spentAtSource = sourceLedgers(party);
    // The copies wait in a folder of keys of their own until all are checked.
    const waiting = new KeyFiles(scratch, manifest, role);
    disk.mkdir(join(scratch, KEYS_FOLDER));
    const added: Run[] = [];
    for (const path of paths) {
      await pause(signal);
      const file = openKeys(path, manifest, role);
      file.verify();
      if ([keyFiles, waiting].some((known) => known.differFrom([{ round: file.first, id: file.id }], file)))
        mismatched(path, `holds other keys for round ${file.first + 1} than ${party.folder} has`);
      // Spent keys that were erased stay erased.
      const used = [spent, spentAtSource(path)];
      const fresh = numbersIn(file).filter(
        (round) => !held.has(round) && !used.some((runs) => runWith(runs, round)),
      );
      for (const run of runsOf(fresh)) {
        copyPrivately(file.excerpt(run), keysPath(scratch, run.first));
        added.push(run);
      }
      for (const round of fresh) held.add(round);
    }
    for (const { first } of added) keyFiles.install(keysPath(scratch, first), first);
    return added.flatMap(numbersIn);
  });
}

/** Keys may be taken from another copy of a cache. Those that it has spent must not mask a second demand. */
function sourceLedgers({ manifest, role }: PartyFolder): (path: string) => readonly Run[] {
  const ledgers = new Map<string, readonly Run[]>();
  return (path) => {
    const source = dirname(dirname(resolveLinks(path)));
    const spent = ledgers.get(source) ?? (kindOf(source) ? openLedger(source, manifest, role).entries() : []);
    ledgers.set(source, spent);
    return spent;
  };
}
