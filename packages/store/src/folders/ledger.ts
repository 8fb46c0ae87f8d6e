import { join } from "node:path";
import { SplfrError } from "@splfr/core";
import { FORMATS, type Ledger, OptionError, type Queries, type Role } from "@splfr/core/internal";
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
import { encodeHeader, type Header, readRecord } from "../formats/header.js";
import type { Manifest } from "../formats/manifest.js";
import { packQueries, unpackQueries } from "../formats/vectors.js";
import { KEYS_FOLDER, keysPath, LEDGER_FOLDER, roundName, roundsIn, SPENT_SUFFIX } from "./names.js";

/**
 * The durable record of which rounds are spent, and on which queries. An entry is never changed or removed.
 *
 * Each also leaves an empty mark beside the round's keys. Copies drop empty folders, so a missing ledger is
 * no fault in itself, and without the marks a lost entry would read as an unspent round.
 */
export class FileLedger implements Ledger {
  readonly #folder: string;

  constructor(
    private readonly root: string,
    private readonly manifest: Manifest,
    private readonly role: Role,
  ) {
    this.#folder = join(root, LEDGER_FOLDER);
  }

  spentRounds(): number[] {
    return spentRoundsIn(this.root);
  }

  isSpent(round: number): boolean {
    return [this.#entry(round), this.#mark(round)].some((path) => statIfAny(path));
  }

  queriesOf(round: number): Queries | undefined {
    if (!this.isSpent(round)) return undefined;
    const path = join(this.#entry(round), "queries");
    const { id, scheme } = this.manifest;
    const { fields, block } = readEntry(path);
    if (fields.placement !== id || fields.round !== round)
      mismatched(path, "is the record of another round or placement");
    if (this.role === "server" ? fields.queries !== scheme.users : fields.queries > 1) {
      mismatched(path, "is the record of another party");
    }
    return unpackQueries(scheme, block, fields.queries);
  }

  spend(round: number, queries: Queries): Queries {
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
  note(round: number, queries: Queries): Queries {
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
  #claim(round: number, queries: Queries, draft: string): void {
    const { id, scheme } = this.manifest;
    const fields = { placement: id, round, queries: queries.vectors.length };
    createFile(
      join(draft, "queries"),
      encodeHeader(FORMATS.ledger, 1, fields, packQueries(scheme, queries)),
      PRIVATE_FILE,
    );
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

/** The rounds that a folder has spent, in order. One without a ledger, such as a refill's, has spent none. */
export function spentRoundsIn(folder: string): number[] {
  const marked = roundsIn(join(folder, KEYS_FOLDER), SPENT_SUFFIX);
  return [...new Set([...roundsIn(join(folder, LEDGER_FOLDER)), ...marked])].sort((a, b) => a - b);
}

function readEntry(path: string): Header<typeof FORMATS.ledger> {
  try {
    return readRecord(path, FORMATS.ledger);
  } catch (error) {
    if (!(error instanceof SplfrError) || error.kind !== "damaged") throw error;
    throw new OptionError(
      "damaged",
      (option) =>
        `${error.message} An older copy would use keys twice: if there is no current one, ` +
        `name a later round with ${option("round")}.`,
    );
  }
}
