import type { LibraryFile, Scheme } from "@splfr/core";
import {
  type BlockLayout,
  endOf,
  endOfLedger,
  isInBlocks,
  type KeySource,
  keySourceOf,
  type Layout,
  type Ledger,
  type Party,
  passOver,
  refuseOption,
  type Role,
  type RoundKeys,
  unspentRounds,
} from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { missing } from "../formats/header.js";
import type { Manifest } from "../formats/manifest.js";
import type { Seeds } from "../formats/seeds.js";
import { KeyFiles } from "./key-files.js";
import { openLedger } from "./ledger.js";
import { keysPath, SPENT_SUFFIX } from "./names.js";

/**
 * What a program needs in order to turn names into a demand: the scheme, and the library's files in order.
 */
export interface Placed {
  readonly scheme: Scheme;
  readonly files: readonly LibraryFile[];
  /** On a server: how many users there have been, which may be more than the scheme has columns. */
  readonly users?: number;
}

/** What the server's folder and a cache have in common: a manifest, rounds of keys, and a ledger. */
export class PartyFolder<R extends Role = Role> implements Party {
  readonly name: string;
  readonly layout: Layout;
  readonly ledger: Ledger;
  readonly keyFiles: KeyFiles;
  readonly keySource: KeySource;

  constructor(
    readonly folder: string,
    /** Where its generation lies. */
    readonly home: string,
    readonly manifest: Manifest,
    readonly role: R,
    readonly seeds: Seeds,
  ) {
    this.name = folder;
    this.layout = manifest.layout;
    this.ledger = openLedger(folder, manifest, role);
    this.keySource = keySourceOf(manifest.scheme, role);
    // Own keys are patched with the content, so they must change over in the same step.
    this.keyFiles = new KeyFiles(this.keySource.stock ? home : folder, manifest, role);
  }

  get placed(): Placed {
    return { scheme: this.manifest.scheme, files: this.layout.files };
  }

  heldRounds(): number[] {
    return this.keyFiles.rounds();
  }

  unspentRounds(): number[] {
    return unspentRounds(this);
  }

  /** The first round that has had no keys yet. */
  get nextNewRound(): number {
    const runs = [...this.keyFiles.runs(), ...this.keyFiles.retired()];
    return runs.reduce((end, run) => Math.max(end, endOf(run)), endOfLedger(this.ledger));
  }

  /** `null` where there is no limit. */
  get roundsLeft(): number | null {
    return this.keySource.roundsLeft(this);
  }

  storedKeys(round: number): RoundKeys | undefined {
    return this.keyFiles.fileWith(round)?.at(round);
  }

  /** Keys that were lost are damage, and get no advice. */
  adviceOnKeys(round?: number): string {
    if (this.keySource.hasLostKeys(this, round ?? 0)) missing(keysPath(this.folder, round ?? 0));
    const newest = this.heldRounds().at(-1) ?? -1;
    const isPast = round !== undefined && (round < newest || this.ledger.isFinished(round));
    return isPast ? "They were erased, or never added: use a later round." : this.keySource.advice(this);
  }

  /** Removes the dealt keys that an update has retired. The ledger passes over them first, so that their numbers are not given again. */
  removeRetiredKeys(): void {
    const last = this.keyFiles.retired().at(-1);
    if (last)
      passOver(this, { first: endOfLedger(this.ledger), count: endOf(last) - endOfLedger(this.ledger) });
    new KeyFiles(this.folder, this.manifest, this.role).removeRetired();
  }

  eraseKeys(isChosen: (round: number) => boolean): number[] {
    const rounds = this.keyFiles.erase(isChosen);
    // Keys that cannot be added again leave their marks nothing to guard.
    if (!this.keySource.takesRefills)
      for (const round of rounds) disk.remove(keysPath(this.folder, round) + SPENT_SUFFIX);
    return rounds;
  }
}

/** For a folder that is given a stream or a patch. */
export function blockLayoutOf({
  folder,
  manifest: { layout },
}: {
  folder: string;
  manifest: Manifest;
}): BlockLayout {
  if (isInBlocks(layout)) return layout;
  refuseOption(
    (option) =>
      `${folder} was placed without blocks, so its library cannot change. Place it again with ${option("block", "--block auto")}.`,
  );
}
