import { join } from "node:path";
import { SplfrError } from "@splfr/core";
import {
  emptySlots,
  FORMATS,
  type Ledger,
  OptionError,
  queryFormatOf,
  type Role,
  type Run,
  type Slots,
} from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { codeOf, mismatched, unlessTheDiskFails } from "../disk/failures.js";
import {
  createMark,
  createPrivateFile,
  createPrivateFolder,
  PRIVATE_FILE,
  statIfAny,
  syncFolder,
  syncTree,
  withFile,
} from "../disk/files.js";
import { discard, openScratch } from "../disk/scratch.js";
import { encodeHeader, type Header, readRecord } from "../formats/header.js";
import {
  generationIn,
  isInBlocks,
  type Manifest,
  sameGeneration,
  storedGeneration,
} from "../formats/manifest.js";
import { KEYS_FOLDER, keysPath, LEDGER_FOLDER, roundName, roundsIn, SPENT_SUFFIX } from "../formats/names.js";
import { HighMark } from "./high-mark.js";

/**
 * The durable record of which rounds are spent, and on which queries. An entry is never changed. It is removed only once
 * a mark says that all rounds up to it are spent, and whoever looks for an entry looks for that mark afterwards.
 *
 * Each also leaves an empty mark beside the round's keys. Copies drop empty folders, so a missing ledger is
 * no fault in itself, and without the marks a lost entry would read as an unspent round.
 */
export class FileLedger implements Ledger {
  readonly #folder: string;
  readonly #forgotten: HighMark;

  constructor(
    private readonly root: string,
    private readonly manifest: Manifest,
    private readonly role: Role,
  ) {
    this.#folder = join(root, LEDGER_FOLDER);
    this.#forgotten = new HighMark(join(this.#folder, "forgotten"));
  }

  /** The forgotten rounds count as one entry. */
  entries(): Run[] {
    const [listed, end] = [this.#listed(), this.#forgotten.round + 1];
    const entries = listed.filter((first) => first >= end).map((first) => ({ first, count: 1 }));
    return end > 0 ? [{ first: 0, count: end }, ...entries] : entries;
  }

  isSpent(keyIndex: number): boolean {
    return this.#hasEntry(keyIndex) || this.#forgotten.covers(keyIndex);
  }

  /** A forgotten round has no queries, even if a process that had not heard of that has just made it a new entry. */
  queriesOf(keyIndex: number): Slots | undefined {
    const ifForgotten = (): Slots | undefined =>
      this.#forgotten.covers(keyIndex) ? emptySlots(this.#forgotten.round + 1 - keyIndex) : undefined;
    try {
      const queries = this.#hasEntry(keyIndex) ? this.#read(keyIndex) : undefined;
      return ifForgotten() ?? queries;
    } catch (error) {
      const none = ifForgotten();
      if (!none) throw error;
      return none;
    }
  }

  /** Has all rounds before `end` count as spent and finished, and removes their entries. */
  forget(end: number): void {
    this.#forgotten.raise(end - 1);
    for (const first of this.#listed().filter((first) => first < end))
      for (const path of [this.#mark(first), this.#entry(first)]) discard(path);
  }

  spend(keyIndex: number, queries: Slots): Slots {
    // This reports an entry that is lost or emptied, which a new one would otherwise replace.
    this.queriesOf(keyIndex);
    createPrivateFolder(this.#folder);
    const scratch = openScratch(this.#folder);
    try {
      this.#claim(keyIndex, queries, scratch.folder);
    } finally {
      scratch.remove();
    }
    // Also when another process made the entry: it may have died before the entry was durable.
    syncFolder(this.#folder);
    syncFolder(this.root);
    // The entry is durable by now, and it alone decides.
    unlessTheDiskFails(() => withFile(this.#mark(keyIndex), "a", () => undefined, PRIVATE_FILE));
    return this.queriesOf(keyIndex) ?? mismatched(this.#folder, "lost its newest entry");
  }

  /** A read-only cache can make no second query, so it may still decode. */
  note(keyIndex: number, queries: Slots): Slots {
    try {
      return this.spend(keyIndex, queries);
    } catch (error) {
      if (!["EROFS", "EACCES", "EPERM"].includes(codeOf(error) ?? "")) throw error;
      return this.queriesOf(keyIndex) ?? queries;
    }
  }

  isFinished(keyIndex: number): boolean {
    return (
      statIfAny(join(this.#entry(keyIndex), "finished")) !== undefined || this.#forgotten.covers(keyIndex)
    );
  }

  /** The output is whole by now, so a failure here is no failure of the command: the round can be resumed. */
  finish(keyIndex: number): void {
    unlessTheDiskFails(() => createMark(join(this.#entry(keyIndex), "finished")));
  }

  #listed(): number[] {
    const marked = roundsIn(join(this.root, KEYS_FOLDER), SPENT_SUFFIX);
    return [...new Set([...roundsIn(this.#folder), ...marked])].sort((a, b) => a - b);
  }

  #hasEntry(keyIndex: number): boolean {
    return [this.#entry(keyIndex), this.#mark(keyIndex)].some((path) => statIfAny(path));
  }

  #read(keyIndex: number): Slots {
    const path = join(this.#entry(keyIndex), "queries");
    const { id, scheme, partition } = this.manifest;
    const entry = readEntry(path, this.manifest);
    const { fields, block } = entry;
    if (fields.placement !== id || fields.round !== keyIndex)
      mismatched(path, "is the record of another round or placement");
    const mayBeEmpty = this.role !== "server" || entry.version === 2;
    const own = this.role === "server" ? scheme.users : 1;
    if (fields.queries !== own && !(fields.queries === 0 && mayBeEmpty))
      mismatched(path, "is the record of another party");
    const slots = entry.version === 1 ? 1 : entry.fields.slots;
    // The rounds of an earlier generation stay spent, but must not be sent again: the same keys would cover other bytes.
    const queries = sameGeneration(generationIn(fields), this.manifest.generation) ? fields.queries : 0;
    return queryFormatOf(partition).unpack(path, { queries, slots }, block);
  }

  /** Writes an entry in the folder `draft`, and renames it into place unless the round has an entry already. */
  #claim(keyIndex: number, queries: Slots, draft: string): void {
    createPrivateFile(join(draft, "queries"), encodeEntry(this.manifest, keyIndex, queries));
    syncTree(draft);
    try {
      // A folder cannot be renamed onto one that holds something, so of racing processes exactly one gets here.
      disk.rename(draft, this.#entry(keyIndex));
    } catch (error) {
      if (!["ENOTEMPTY", "EEXIST", "EPERM"].includes(codeOf(error) ?? "") || !this.isSpent(keyIndex))
        throw error;
    }
  }

  #entry(keyIndex: number): string {
    return join(this.#folder, roundName(keyIndex));
  }

  #mark(keyIndex: number): string {
    return keysPath(this.root, keyIndex) + SPENT_SUFFIX;
  }
}

function encodeEntry(
  { id: placement, partition, generation }: Manifest,
  round: number,
  slots: Slots,
): Buffer {
  const format = queryFormatOf(partition);
  const { table, ...size } = format.pack(slots);
  if (format.version === 1)
    return encodeHeader(FORMATS.ledger, 1, { placement, round, queries: size.queries }, table);
  const fields = { placement, round, ...size, generation: storedGeneration(generation) };
  return encodeHeader(FORMATS.ledger, 2, fields, table);
}

function readEntry(path: string, manifest: Manifest): Header<typeof FORMATS.ledger> {
  try {
    return readRecord(path, FORMATS.ledger);
  } catch (error) {
    if (!(error instanceof SplfrError) || error.kind !== "damaged") throw error;
    throw new OptionError(
      "damaged",
      (option) =>
        `${error.message} An older copy would use keys twice: if there is no current one, ` +
        // With blocks, only the entry knew how many rounds it spent.
        (isInBlocks(manifest) ? "place the library again." : `name a later round with ${option("round")}.`),
    );
  }
}
