import { join } from "node:path";
import { guaranteesOf, type LibraryFile, type Scheme } from "@splfr/core";
import {
  Dealer,
  endOf,
  type KeyPolicy,
  type KeyStock,
  type Ledger,
  type Partition,
  queryFormatOf,
  type Role,
  type RoundKeys,
  type Run,
  type StartNextRound,
  stockOf,
  type Storage,
  type WholeFiles,
} from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { missing } from "../disk/failures.js";
import { openScratch, type Scratch } from "../disk/scratch.js";
import { sha256 } from "../formats/header.js";
import { derive, type Seeds, seedsOfUser, streamOf } from "../formats/keyring.js";
import { createRoundFile } from "../formats/keys.js";
import { isInBlocks, type Manifest } from "../formats/manifest.js";
import { KEYS_DRAFT, keysPath, SPENT_SUFFIX } from "../formats/names.js";
import { BlocksOnDisk } from "../partition/blocks.js";
import type { KeyFiles } from "../partition/key-files.js";
import type { PartitionOnDisk } from "../partition/on-disk.js";
import { WholeFilesOnDisk } from "../partition/whole-files.js";
import { FileLedger } from "./ledger.js";

/** What a program needs in order to turn names into a demand: the scheme, and the library's files in order. */
export interface Placed {
  readonly scheme: Scheme;
  readonly files: readonly LibraryFile[];
  /** On a server: how many users there have been, which may be more than the scheme has columns. */
  readonly users?: number;
}

/** A ledger keeps at least so many entries, and is left alone until it has twice as many. */
const KEPT_ENTRIES = 32;

/** The one place that chooses between whole files and blocks on disk. */
export function onDiskOf(manifest: Manifest): PartitionOnDisk {
  return isInBlocks(manifest)
    ? new BlocksOnDisk(manifest)
    : new WholeFilesOnDisk(manifest as Manifest<WholeFiles>);
}

/** What the server's folder and a cache have in common as a party's storage: a manifest, rounds of keys, and a ledger. */
export abstract class PartyFolder<R extends Role = Role> implements Storage {
  readonly name: string;
  readonly partition: Partition;
  readonly onDisk: PartitionOnDisk;
  readonly plainLedger: FileLedger;
  readonly keyFiles: KeyFiles;
  abstract readonly keys: KeyPolicy;
  #stock: KeyStock | undefined;

  constructor(
    readonly folder: string,
    readonly generationDir: string,
    readonly manifest: Manifest,
    readonly role: R,
    readonly seeds: Seeds,
  ) {
    this.name = folder;
    this.partition = manifest.partition;
    this.onDisk = onDiskOf(manifest);
    this.plainLedger = new FileLedger(folder, manifest, role);
    // Own keys are patched with the content, so they must change over in the same step.
    const keysRoot = manifest.scheme.ownKeys && role !== "server" ? generationDir : folder;
    this.keyFiles = this.onDisk.keyFiles(keysRoot, role);
  }

  get stock(): KeyStock {
    return (this.#stock ??= stockOf(this.keys));
  }

  get placed(): Placed {
    return { scheme: this.manifest.scheme, files: this.partition.files };
  }

  heldRounds(): number[] {
    return this.keyFiles.rounds();
  }

  /** The first round that has had no keys yet. */
  get nextNewRound(): number {
    const runs = [...this.keyFiles.runs(), ...this.keyFiles.retired(), ...this.keys.ledger.entries()];
    return runs.reduce((end, run) => Math.max(end, endOf(run)), 0);
  }

  storedKeys(keyIndex: number): RoundKeys | undefined {
    return this.keyFiles.fileWith(keyIndex)?.at(keyIndex);
  }

  /** What to do about missing keys. If they were lost, it throws, because that is damage. */
  adviceOnKeys(keyIndex?: number): string {
    if (this.stock.hasLost(keyIndex ?? 0)) missing(keysPath(this.folder, keyIndex ?? 0));
    const newest = this.heldRounds().at(-1) ?? -1;
    const isPast = keyIndex !== undefined && (keyIndex < newest || this.keys.ledger.isFinished(keyIndex));
    return isPast ? "They were erased, or never added: use a later round." : this.stock.advice();
  }

  /** The ledger of another folder of this placement. One without a ledger, such as a refill's, has spent nothing. */
  ledgerIn(folder: string, role: Role = this.role): Ledger {
    return this.keys.ledgerOver(new FileLedger(folder, this.manifest, role));
  }

  /** Removes the dealt keys that an update has retired. The ledger passes over them first, so that their numbers are not given again. */
  removeRetiredKeys(): void {
    const last = this.keyFiles.retired().at(-1);
    const gap = last && this.stock.gapBefore(endOf(last));
    if (gap) this.keys.passOver(gap);
    this.onDisk.keyFiles(this.folder, this.role).removeRetired();
  }

  /**
   * Keeps the ledger short. Its oldest entries go as far as they are over, but none from the round `limit` on, and all
   * rounds up to there stay spent.
   */
  forgetRounds(isOver: (entry: Run, later: number) => boolean, limit = Infinity): void {
    const entries = this.keys.ledger.entries();
    if (entries.length < 2 * KEPT_ENTRIES) return;
    const kept = entries.findIndex((entry, n) => {
      const later = entries.length - n - 1;
      return later < KEPT_ENTRIES || endOf(entry) > limit || !isOver(entry, later);
    });
    if (kept < 2) return;
    const end = endOf(entries[kept - 1]);
    this.keyFiles.eraseForgotten(end);
    this.plainLedger.forget(end);
  }

  eraseKeys(isChosen: (keyIndex: number) => boolean): number[] {
    const erased = this.keyFiles.erase(isChosen);
    // The mark of a spent round is there to stop its keys from being added again.
    const guarded = new Set(this.stock.heldInRefills(erased));
    for (const keyIndex of erased)
      if (!guarded.has(keyIndex)) disk.remove(keysPath(this.folder, keyIndex) + SPENT_SUFFIX);
    return erased;
  }
}

/** A party's next round under the key update. Each side gets the same draws from the seeds that it was placed with. */
export class NextRoundDraft {
  #started: { readonly scratch: Scratch; readonly path: string; readonly keyIndex: number } | undefined;

  constructor(private readonly party: PartyFolder) {}

  readonly start: StartNextRound = (last) => {
    const { manifest, partition, role, seeds, folder, keyFiles } = this.party;
    const { field, variant } = manifest.scheme;
    const keyIndex = last.broadcastNumber + 1;
    const { security } = seeds;
    if (security === undefined) throw new TypeError("the key update needs its seeds");
    const seedsOf = (user: number): Seeds => (role === "server" ? seedsOfUser(seeds, user) : seeds);
    // The id follows the queries, so keys that were updated along another history are told apart.
    const lastId = Buffer.from(keyFiles.open(last.broadcastNumber).id);
    const id = sha256(lastId, queryFormatOf(partition).packQuery(last.slots)).toString("hex", 0, 8);
    const scratch = openScratch(folder);
    const path = join(scratch.folder, KEYS_DRAFT);
    this.#started = { scratch, path, keyIndex };
    return {
      coefficient(user) {
        const seed = seedsOf(user).coefficient;
        return seed === undefined
          ? 0
          : new Dealer(partition, streamOf(seed, `coefficient ${keyIndex}`)).drawCoefficient();
      },
      servedPad: (user) =>
        guaranteesOf(variant).private ? derive(seedsOf(user).user, `veil ${keyIndex}`)[0] : 0,
      securityKeys: (stripe) => (into) =>
        streamOf(security, `security ${keyIndex} ${stripe}`).fill(field, into),
      create: (secrets) => createRoundFile(path, manifest, role, id, secrets),
    };
  };

  /** Installs the round once it is whole, and gives its index. It does nothing if none was started. */
  install(): number | undefined {
    if (this.#started) this.party.keyFiles.install(this.#started.path, this.#started.keyIndex);
    return this.#started?.keyIndex;
  }

  close(): void {
    this.#started?.scratch.remove();
  }
}
