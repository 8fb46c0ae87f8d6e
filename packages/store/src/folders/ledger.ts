import { join } from "node:path";
import { SplfrError } from "@splfr/core";
import {
  emptySlots,
  FORMATS,
  keySourceOf,
  type Ledger,
  ledgerOver,
  OptionError,
  packSlots,
  type Role,
  type Run,
  type Slots,
  unpackSlots,
  versionFor,
} from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { codeOf, mismatched, unlessTheDiskFails } from "../disk/failures.js";
import {
  createFile,
  createMark,
  PRIVATE_FILE,
  PRIVATE_FOLDER,
  statIfAny,
  syncFolder,
  withFile,
} from "../disk/files.js";
import { openScratch } from "../disk/scratch.js";
import { syncTree } from "../disk/tree.js";
import { generationIn, sameGeneration, storedGeneration } from "../formats/generation.js";
import { encodeHeader, type Header, readRecord } from "../formats/header.js";
import type { Manifest } from "../formats/manifest.js";
import { packQueries, unpackQueries } from "../formats/vectors.js";
import { KEYS_FOLDER, keysPath, LEDGER_FOLDER, roundName, roundsIn, SPENT_SUFFIX } from "./names.js";

/** A folder without a ledger, such as a refill's, has spent nothing. */
export function openLedger(root: string, manifest: Manifest, role: Role): Ledger {
  return ledgerOver(new FileLedger(root, manifest, role), keySourceOf(manifest.scheme, role));
}

/**
 * The durable record of which rounds are spent, and on which queries. An entry is never changed or removed.
 *
 * Each also leaves an empty mark beside the round's keys. Copies drop empty folders, so a missing ledger is
 * no fault in itself, and without the marks a lost entry would read as an unspent round.
 */
class FileLedger implements Ledger {
  readonly #folder: string;

  constructor(
    private readonly root: string,
    private readonly manifest: Manifest,
    private readonly role: Role,
  ) {
    this.#folder = join(root, LEDGER_FOLDER);
  }

  entries(): Run[] {
    const marked = roundsIn(join(this.root, KEYS_FOLDER), SPENT_SUFFIX);
    const rounds = [...new Set([...roundsIn(this.#folder), ...marked])];
    return rounds.sort((a, b) => a - b).map((first) => ({ first, count: 1 }));
  }

  isSpent(round: number): boolean {
    return [this.#entry(round), this.#mark(round)].some((path) => statIfAny(path));
  }

  queriesOf(round: number): Slots | undefined {
    if (!this.isSpent(round)) return undefined;
    const path = join(this.#entry(round), "queries");
    const { id, scheme } = this.manifest;
    const entry = readEntry(path, this.manifest);
    const { fields, block } = entry;
    if (fields.placement !== id || fields.round !== round)
      mismatched(path, "is the record of another round or placement");
    const mayBeEmpty = this.role !== "server" || keySourceOf(scheme).isOrdered;
    const own = this.role === "server" ? scheme.users : 1;
    if (fields.queries !== own && !(fields.queries === 0 && mayBeEmpty))
      mismatched(path, "is the record of another party");
    if (entry.version === 1) return unpackQueries(scheme, block, fields.queries);
    // Its rounds stay spent, but must not be sent again: the same keys would cover other bytes.
    if (!sameGeneration(generationIn(fields), this.manifest.generation))
      return emptySlots(entry.fields.slots);
    return unpackSlots(path, scheme, entry.fields, block);
  }

  spend(round: number, queries: Slots): Slots {
    // This reports an entry that is lost or emptied, which a new one would otherwise replace.
    this.queriesOf(round);
    disk.mkdir(this.#folder, PRIVATE_FOLDER);
    const scratch = openScratch(this.#folder);
    try {
      this.#claim(round, queries, scratch.folder);
    } finally {
      scratch.remove();
    }
    // Also when another process made the entry: it may have died before the entry was durable.
    syncFolder(this.#folder);
    syncFolder(this.root);
    // The entry is durable by now, and it alone decides.
    unlessTheDiskFails(() => withFile(this.#mark(round), "a", () => undefined, PRIVATE_FILE));
    return this.queriesOf(round) ?? mismatched(this.#folder, "lost its newest entry");
  }

  /** A read-only cache can make no second query, so it may still decode. */
  note(round: number, queries: Slots): Slots {
    try {
      return this.spend(round, queries);
    } catch (error) {
      if (!["EROFS", "EACCES", "EPERM"].includes(codeOf(error) ?? "")) throw error;
      return this.queriesOf(round) ?? queries;
    }
  }

  isFinished(round: number): boolean {
    return statIfAny(join(this.#entry(round), "finished")) !== undefined;
  }

  /** The output is whole by now, so a failure here is no failure of the command: the round can be resumed. */
  finish(round: number): void {
    unlessTheDiskFails(() => createMark(join(this.#entry(round), "finished")));
  }

  /** Writes an entry in the folder `draft`, and makes it the round's unless that has one. */
  #claim(round: number, queries: Slots, draft: string): void {
    createFile(join(draft, "queries"), encodeEntry(this.manifest, round, queries), PRIVATE_FILE);
    syncTree(draft);
    try {
      // A folder cannot be renamed onto one that holds something, so of racing processes exactly one gets here.
      disk.rename(draft, this.#entry(round));
    } catch (error) {
      if (!["ENOTEMPTY", "EEXIST", "EPERM"].includes(codeOf(error) ?? "") || !this.isSpent(round))
        throw error;
    }
  }

  #entry(round: number): string {
    return join(this.#folder, roundName(round));
  }

  #mark(round: number): string {
    return keysPath(this.root, round) + SPENT_SUFFIX;
  }
}

function encodeEntry({ id: placement, scheme, generation }: Manifest, round: number, slots: Slots): Buffer {
  if (versionFor(scheme) === 1) {
    const queries = slots.at(0).vectors.length;
    return encodeHeader(FORMATS.ledger, 1, { placement, round, queries }, packQueries(scheme, slots));
  }
  const { table, ...size } = packSlots(scheme, slots);
  return encodeHeader(
    FORMATS.ledger,
    2,
    { placement, round, ...size, generation: storedGeneration(generation) },
    table,
  );
}

function readEntry(path: string, { layout }: Manifest): Header<typeof FORMATS.ledger> {
  try {
    return readRecord(path, FORMATS.ledger);
  } catch (error) {
    if (!(error instanceof SplfrError) || error.kind !== "damaged") throw error;
    throw new OptionError(
      "damaged",
      (option) =>
        `${error.message} An older copy would use keys twice: if there is no current one, ` +
        // With blocks, only the entry knew how many rounds it spent.
        (layout.blocks ? "place the library again." : `name a later round with ${option("round")}.`),
    );
  }
}
