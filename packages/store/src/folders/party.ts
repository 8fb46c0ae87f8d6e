import { dirname, join } from "node:path";
import type { LibraryFile, Scheme } from "@splfr/core";
import {
  keysOf,
  type KeySource,
  keySourceOf,
  type Layout,
  type Party,
  type Role,
  type RoundKeys,
  unspentRounds,
} from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { mismatched } from "../disk/failures.js";
import { moveUnlessTaken, PRIVATE_FOLDER, statIfAny, syncFile, syncFolder } from "../disk/files.js";
import { missing } from "../formats/header.js";
import { type KeysFile, openKeys } from "../formats/keys.js";
import type { Manifest } from "../formats/manifest.js";
import type { Seeds } from "../formats/seeds.js";
import { FileLedger } from "./ledger.js";
import { KEYS_FOLDER, keysPath, roundsIn, SPENT_SUFFIX } from "./names.js";

/** A party's keys for one round. Their id is empty where the scheme has none. */
export type HeldKeys = RoundKeys & Pick<KeysFile, "id">;

/** What a demand needs to be read: the scheme, and the library's files in order. */
export interface Placed {
  readonly scheme: Scheme;
  readonly files: readonly LibraryFile[];
}

/** What the server's folder and a cache have in common: a manifest, rounds of keys, and a ledger. */
export class PartyFolder<R extends Role = Role> implements Party<KeysFile> {
  readonly name: string;
  readonly layout: Layout;
  readonly ledger: FileLedger;
  readonly keySource: KeySource;

  constructor(
    readonly folder: string,
    readonly manifest: Manifest,
    readonly role: R,
    readonly seeds: Seeds,
  ) {
    this.name = folder;
    this.layout = manifest.layout;
    this.ledger = new FileLedger(folder, manifest, role);
    this.keySource = keySourceOf(manifest.scheme);
  }

  get placed(): Placed {
    return { scheme: this.manifest.scheme, files: this.layout.files };
  }

  heldRounds(): number[] {
    return roundsIn(join(this.folder, KEYS_FOLDER));
  }

  unspentRounds(): number[] {
    return unspentRounds(this);
  }

  /** `null` where there is no limit. */
  get roundsLeft(): number | null {
    return this.keySource.roundsLeft(this);
  }

  storedKeys(round: number): KeysFile | undefined {
    const path = keysPath(this.folder, round);
    return statIfAny(path) && openKeys(path, this.manifest, this.role, round);
  }

  keys(round: number): HeldKeys {
    return { id: "", ...keysOf(this, round) };
  }

  /** Keys that were lost are damage, and get no advice. */
  adviceOnKeys(round?: number): string {
    if (this.keySource.hasLostKeys(this, round ?? 0)) missing(keysPath(this.folder, round ?? 0));
    const newest = this.heldRounds().at(-1) ?? -1;
    const isPast = round !== undefined && (round < newest || this.ledger.isFinished(round));
    return isPast ? "They were erased, or never added: use a later round." : this.keySource.advice(this);
  }

  /** Moves a whole file of keys, which lies in this folder's scratch space, into place. */
  installKeys(path: string, round: number): void {
    const target = keysPath(this.folder, round);
    disk.mkdir(dirname(target), PRIVATE_FOLDER);
    syncFile(path);
    if (
      !moveUnlessTaken(path, target) &&
      this.keys(round).id !== openKeys(path, this.manifest, this.role).id
    ) {
      mismatched(this.folder, `has just been given other keys for round ${round + 1}`);
    }
    syncFolder(dirname(target));
  }

  eraseKeys(chosen: (round: number) => boolean): number[] {
    const rounds = this.heldRounds().filter(chosen);
    for (const round of rounds) disk.remove(keysPath(this.folder, round));
    if (rounds.length > 0) syncFolder(join(this.folder, KEYS_FOLDER));
    // Keys that cannot be added again leave their marks nothing to guard.
    if (!this.keySource.takesRefills)
      for (const round of rounds) disk.remove(keysPath(this.folder, round) + SPENT_SUFFIX);
    return rounds;
  }
}
