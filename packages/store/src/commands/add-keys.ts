import { dirname, join } from "node:path";
import { refuse } from "@splfr/core";
import { explained, mismatched } from "../disk/failures.js";
import { createFile, piecesOf, PRIVATE_FILE, statIfAny, withFile, writeAt } from "../disk/files.js";
import { type Notify, warnIfExposed } from "../disk/modes.js";
import { resolveLinks } from "../disk/paths.js";
import { withScratch } from "../disk/scratch.js";
import type { PartyFolder } from "../folders/party.js";
import { kindOf } from "../folders/kind.js";
import { spentRoundsIn } from "../folders/ledger.js";
import { partyFolder, KEYS_FOLDER, keysPath, roundName, roundsIn } from "../folders/names.js";
import { openParty } from "../folders/open.js";
import { openKeys } from "../formats/keys.js";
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
  const { manifest } = party;
  return withScratch(party.folder, async (scratch) => {
    const ids = new Map(party.heldRounds().map((round) => [round, (): string => party.keys(round).id]));
    const spent = new Set(party.ledger.spentRounds());
    const isSpentAtSource = sourceLedgers();
    const added: number[] = [];
    for (const path of paths) {
      await pause(signal);
      const { id, round, packets } = openKeys(path, manifest, party.role);
      packets.verify();
      const known = ids.get(round)?.();
      if (known !== undefined && known !== id) {
        mismatched(path, `holds other keys for round ${round + 1} than ${party.folder} has`);
      }
      // Spent keys that were erased stay erased.
      if (known !== undefined || spent.has(round) || isSpentAtSource(path, round)) continue;
      copyPrivately(path, join(scratch, roundName(round)));
      ids.set(round, () => id);
      added.push(round);
    }
    for (const round of added) party.installKeys(join(scratch, roundName(round)), round);
    return added;
  });
}

/** Keys may be taken from another copy of a cache. Those that it has spent must not mask a second demand. */
function sourceLedgers(): (path: string, round: number) => boolean {
  const ledgers = new Map<string, Set<number>>();
  return (path, round) => {
    const source = dirname(dirname(resolveLinks(path)));
    const spent = ledgers.get(source) ?? new Set(kindOf(source) ? spentRoundsIn(source) : []);
    ledgers.set(source, spent);
    return spent.has(round);
  };
}

/** A plain copy would keep whatever permissions the file picked up on its way here. */
function copyPrivately(from: string, to: string): void {
  createFile(to, new Uint8Array(0), PRIVATE_FILE);
  withFile(to, "r+", (fd) => {
    let position = 0;
    for (const piece of piecesOf(from)) {
      writeAt(fd, piece, position);
      position += piece.length;
    }
  });
}
