import { join } from "node:path";
import { SplfrError } from "@splfr/core";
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
import { withScratch } from "../disk/scratch.js";
import { syncTree } from "../disk/tree.js";
import { encodeHeader, type Header, readRecord } from "../formats/header.js";
import type { Holder } from "../formats/keys.js";
import type { Manifest } from "../formats/manifest.js";
import { packQueries, type Queries, unpackQueries } from "../formats/vectors.js";
import { KEYS_FOLDER, keysPath, LEDGER_FOLDER, roundName, roundsIn, SPENT_SUFFIX } from "./names.js";

interface LedgerFields {
  readonly placement: string;
  readonly round: number;
  readonly queries: number;
}

/**
 * The durable record of which rounds are spent, and on which queries. An entry is never changed or removed.
 *
 * Each also leaves an empty mark beside the round's keys. Copies drop empty folders, so a missing ledger is
 * no fault in itself, and without the marks a lost entry would read as an unspent round.
 */
export class Ledger {
  readonly #folder: string;

  constructor(
    private readonly root: string,
    private readonly manifest: Manifest,
    private readonly holder: Holder,
  ) {
    this.#folder = join(root, LEDGER_FOLDER);
  }

  spentRounds(): number[] {
    return spentRoundsIn(this.root);
  }

  isSpent(round: number): boolean {
    return [this.#entry(round), this.#mark(round)].some((path) => statIfAny(path));
  }

  /** The queries that a round was spent on, if it was. */
  queriesOf(round: number): Queries | undefined {
    if (!this.isSpent(round)) return undefined;
    const path = join(this.#entry(round), "queries");
    const { id, scheme, layout } = this.manifest;
    const { fields, block } = readEntry(path);
    if (fields.placement !== id || fields.round !== round)
      mismatched(path, "is the record of another round or placement");
    if (this.holder === "server" ? fields.queries !== scheme.users : fields.queries > 1) {
      mismatched(path, "is the record of another holder");
    }
    return unpackQueries(layout.blueprint, block, fields.queries);
  }

  /** Spends a round on the queries unless it is spent already, and gives the queries that it is spent on. */
  async spend(round: number, queries: Queries): Promise<Queries> {
    const { id, layout } = this.manifest;
    // This reports an entry that is lost or emptied, which a new one would otherwise replace.
    this.queriesOf(round);
    disk.mkdir(this.#folder, PRIVATE_FOLDER);
    await withScratch(this.#folder, (scratch) => {
      const fields: LedgerFields = { placement: id, round, queries: queries.vectors.length };
      const record = encodeHeader("ledger", fields, packQueries(layout.blueprint, queries));
      createFile(join(scratch, "queries"), record, PRIVATE_FILE);
      syncTree(scratch);
      try {
        // A folder cannot be renamed onto one that holds something, so of racing processes exactly one gets here.
        disk.rename(scratch, this.#entry(round));
      } catch (error) {
        if (!["ENOTEMPTY", "EEXIST", "EPERM"].includes(codeOf(error) ?? "") || !this.isSpent(round))
          throw error;
      }
    });
    // Also when another process made the entry: it may have died before the entry was durable.
    syncFolder(this.#folder);
    syncFolder(this.root);
    // The entry is durable by now, and it alone decides.
    unlessTheDiskFails(() => withFile(this.#mark(round), "a", () => undefined, PRIVATE_FILE));
    return this.queriesOf(round) ?? mismatched(this.#folder, "lost its newest entry");
  }

  isFinished(round: number): boolean {
    return statIfAny(join(this.#entry(round), "finished")) !== undefined;
  }

  /** The output is whole by now, so a failure here is no failure of the command: the round can be resumed. */
  finish(round: number): void {
    unlessTheDiskFails(() => createMark(join(this.#entry(round), "finished")));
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

function readEntry(path: string): Header<LedgerFields> {
  try {
    return readRecord<LedgerFields>(path, "ledger");
  } catch (error) {
    if (!(error instanceof SplfrError) || error.kind !== "damaged") throw error;
    throw new SplfrError(
      "damaged",
      `${error.message} An older copy would use keys twice: if there is no current one, name a later round with --round.`,
    );
  }
}
