import { basename, dirname, join } from "node:path";
import { refuse } from "@splfr/core";
import { damaged, Dealer, FORMATS, numbersIn, type Run, runsOf, runWith } from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { mismatched } from "../disk/failures.js";
import { listIfAny, readWhole, statIfAny } from "../disk/files.js";
import { type Notify, warnIfExposed } from "../disk/modes.js";
import { resolveLinks } from "../disk/paths.js";
import { withScratch } from "../disk/scratch.js";
import { pause } from "../disk/steps.js";
import { addCipherShare } from "../folders/cipher-keys.js";
import { DealerFolder } from "../folders/dealer.js";
import { kindOf } from "../folders/folder.js";
import { openParty, openRecipient } from "../folders/open.js";
import { againIfOvertaken, countUnspentRounds } from "../folders/overtaken.js";
import type { PartyFolder } from "../folders/party.js";
import { readHeader, storedSize } from "../formats/header.js";
import { copyPrivately } from "../formats/keys.js";
import type { OpenOptions } from "../formats/manifest.js";
import { CIPHER_FILE, KEYS_FOLDER, keysPath, partyFolder, roundName, roundsIn } from "../formats/names.js";

const MOST_SHARE_BYTES = 2 ** 24;

/** What a change of keys did to a folder. */
export interface KeysReport {
  /** The rounds that were made, added or erased. */
  readonly rounds: readonly number[];
  /** How many rounds of unspent keys the folder holds. A dealer's holds none. */
  readonly roundsLeft: number;
  /** How many cipher keys were new, if it was given what `removeUser` wrote. */
  readonly cipherKeys?: number;
}

/**
 * Adds keys that {@link refill} or {@link removeUser} wrote to the folder that they are meant for. No round
 * is added unless all are sound.
 *
 * @example
 * ```js
 * import { createScheme } from "@splfr/core";
 * import { man } from "@splfr/pda-man";
 * import { addKeys, openLibrary, place, refill } from "@splfr/store";
 *
 * const scheme = createScheme({ pda: man.build({ users: 2, t: 1 }), files: 4 });
 * await place(await openLibrary("examples/library"), scheme, { out: "placed" });
 * await refill("placed/server", { rounds: 2, out: "refill" });
 *
 * const { rounds, roundsLeft } = await addKeys("placed/user-1", ["refill/user-1"]);
 * console.log(rounds, roundsLeft); // [ 1, 2 ] 3
 * ```
 */
export function addKeys(
  folder: string,
  paths: readonly string[],
  options: Pick<OpenOptions, "families"> & { readonly notify?: Notify; readonly signal?: AbortSignal } = {},
): Promise<KeysReport> {
  return againIfOvertaken(folder, async () => {
    const { cipherKeys, others } = addCipherShares(folder, paths, options);
    if (others.length === 0 && cipherKeys !== undefined)
      return {
        rounds: [],
        roundsLeft: kindOf(folder) === "dealer" ? 0 : openParty(folder, options).keys.unspentRounds().length,
        cipherKeys,
      };

    const party = openParty(folder, options);
    const keyFiles = (): string[] => others.flatMap((path) => keyFilesAt(path, party));
    const isForThisUser = (path: string): boolean =>
      readHeader(path, FORMATS.keys).fields.holder === party.role;
    party.stock.checkOffer(party.folder, () => keyFiles().some(isForThisUser));
    new Dealer(party.partition).checkRefill(1);
    party.tidy();
    const rounds = await addKeyFiles(party, keyFiles(), options.signal);
    if (rounds.length > 0) warnIfExposed(keysPath(folder, rounds[0]), folder, options.notify);
    return {
      rounds,
      roundsLeft: await countUnspentRounds(party),
      ...(cipherKeys !== undefined && { cipherKeys }),
    };
  });
}

/** Adds the cipher keys that some of the paths hold, and gives the other paths. */
function addCipherShares(
  folder: string,
  paths: readonly string[],
  options: OpenOptions,
): { cipherKeys?: number; others: readonly string[] } {
  const isShare = (path: string): boolean =>
    statIfAny(path)?.isFile() === true && basename(path) === CIPHER_FILE;
  const holdsShares = (path: string): boolean =>
    isShare(path) || [".", ...listIfAny(path)].some((name) => isShare(join(path, name, CIPHER_FILE)));
  const others = paths.filter((path) => !holdsShares(path));
  if (others.length === paths.length) return { others };

  const recipient = openRecipient(folder, options);
  const role = recipient instanceof DealerFolder ? "dealer" : recipient.role;
  let cipherKeys = 0;
  for (const path of paths.filter(holdsShares)) {
    const share =
      [path, join(path, CIPHER_FILE), join(partyFolder(path, role), CIPHER_FILE)].find(isShare) ??
      refuse(`${path} has no cipher key for ${folder}, so its user was removed. Ask the server's operator.`);
    if (storedSize(share) > MOST_SHARE_BYTES) damaged(share, "it is far too long");
    cipherKeys += addCipherShare(recipient, share, readWhole(share));
  }
  return { cipherKeys, others };
}

/** `path` may be one round's file or any folder above it, up to the whole output of `refill`. */
function keyFilesAt(path: string, { role }: PartyFolder): string[] {
  const stats =
    statIfAny(path) ?? refuse(`${path} does not exist. Name the folder of keys that refill wrote.`);
  if (!stats.isDirectory()) return [path];
  const folders = [path, join(path, KEYS_FOLDER), join(partyFolder(path, role), KEYS_FOLDER)];
  const files = folders.flatMap((folder) =>
    roundsIn(folder).map((keyIndex) => join(folder, roundName(keyIndex))),
  );
  return files.length > 0
    ? files
    : refuse(`${path} holds no keys. Name the folder of keys that refill wrote.`);
}

export function addKeyFiles(
  party: PartyFolder,
  paths: readonly string[],
  signal?: AbortSignal,
): Promise<number[]> {
  const { role, keyFiles } = party;
  party.stock.checkOffer(party.folder, () => paths.length > 0);
  return withScratch(party.folder, async (scratch) => {
    const held = new Set(party.heldRounds());
    const spent = party.keys.ledger.entries();
    const spentAtSource = sourceLedgers(party);
    // The copies wait in a folder of keys of their own until all are checked.
    const waiting = party.onDisk.keyFiles(scratch, role);
    disk.mkdir(join(scratch, KEYS_FOLDER));
    const added: Run[] = [];
    for (const path of paths) {
      await pause(signal);
      const file = keyFiles.openAt(path);
      file.verify();
      if ([keyFiles, waiting].some((known) => known.differFrom([{ round: file.first, id: file.id }], file)))
        mismatched(path, `holds other keys for round ${file.first + 1} than ${party.folder} has`);
      // Spent keys that were erased stay erased.
      const used = [spent, spentAtSource(path)];
      const fresh = numbersIn(file).filter(
        (keyIndex) => !held.has(keyIndex) && !used.some((runs) => runWith(runs, keyIndex)),
      );
      for (const run of runsOf(fresh)) {
        copyPrivately(file.excerpt(run), keysPath(scratch, run.first));
        added.push(run);
      }
      for (const keyIndex of fresh) held.add(keyIndex);
    }
    for (const { first } of added) keyFiles.install(keysPath(scratch, first), first);
    return added.flatMap(numbersIn);
  });
}

/** Keys may be taken from another copy of a cache. Those that it has spent must not mask a second demand. */
function sourceLedgers(party: PartyFolder): (path: string) => readonly Run[] {
  const ledgers = new Map<string, readonly Run[]>();
  return (path) => {
    const source = dirname(dirname(resolveLinks(path)));
    const spent = ledgers.get(source) ?? (kindOf(source) ? party.ledgerIn(source).entries() : []);
    ledgers.set(source, spent);
    return spent;
  };
}
