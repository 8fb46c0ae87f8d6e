import { join } from "node:path";
import { endOf, FORMATS, numbersIn, type Run, runsOf } from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { mismatched } from "../disk/failures.js";
import { createPrivateFolder, moveUnlessTaken, syncFile, syncFolder } from "../disk/files.js";
import { moveIntoPlace, withDraft } from "../disk/scratch.js";
import { readHeader } from "../formats/header.js";
import { copyPrivately, type KeysFile, type KeysIds } from "../formats/keys.js";
import type { Manifest } from "../formats/manifest.js";
import { KEYS_DRAFT, KEYS_FOLDER, type KeysHolder, keysPath, roundsIn } from "../formats/names.js";

/** The keys in a party's folder, or in its share of a refill. Each file is named after its first round. */
export abstract class KeyFiles {
  protected readonly folder: string;

  constructor(
    readonly root: string,
    protected readonly manifest: Manifest,
    protected readonly holder: KeysHolder,
  ) {
    this.folder = join(root, KEYS_FOLDER);
  }

  /** Opens a file of these keys wherever it lies, and checks that it starts with the round that is given, if any. */
  abstract openAt(path: string, first?: number): KeysFile;

  /** The rounds of each file, of all or of those that may reach into some rounds. */
  abstract runs(within?: Run): Run[];

  abstract fileWith(keyIndex: number): KeysFile | undefined;

  /** Whether a file may hold a wanted round, judging by its name alone. */
  protected abstract mayHold(first: number, isWanted: (keyIndex: number) => boolean): boolean;

  /** The rounds of the files that an update has retired. `runs`, `rounds` and `fileWith` leave those out. */
  retired(): Run[] {
    return [];
  }

  removeRetired(): void {
    for (const { first } of this.retired()) disk.remove(keysPath(this.root, first));
  }

  /** The first round of every file, whoever it is for. */
  firstRounds(): number[] {
    return roundsIn(this.folder);
  }

  /** In order. An erasure that broke off may have left a round in two files. */
  rounds(): number[] {
    return [...new Set(this.runs().flatMap(numbersIn))].sort((a, b) => a - b);
  }

  open(first: number): KeysFile {
    return this.openAt(keysPath(this.root, first), first);
  }

  /** Whether a file is of this placement, and of this generation if that matters. */
  isOurs(first: number): boolean {
    const { placement } = readHeader(keysPath(this.root, first), FORMATS.keys).fields;
    return placement === this.manifest.id && this.isCurrent(first);
  }

  /** Our files that may hold a wanted round, in a folder that may have those of other placements too. */
  ourFiles(isWanted: (keyIndex: number) => boolean): KeysFile[] {
    const firsts = this.firstRounds().filter((first) => this.mayHold(first, isWanted) && this.isOurs(first));
    return firsts.map((first) => this.open(first));
  }

  /** Checks all rounds of a file, unless an update has retired it. */
  verify(first: number): void {
    if (!this.isCurrent(first)) return;
    const file = this.open(first);
    file.verify(file);
  }

  /** The ids of those of some rounds that are here. */
  idsOf(rounds: Run): KeysIds {
    const ids: { round: number; id: string }[] = [];
    for (const { first, id } of this.#stretchesOf(rounds))
      if (id !== ids.at(-1)?.id) ids.push({ round: first, id });
    return ids;
  }

  /** Whether any of some rounds is here with other keys than a query or a broadcast names. */
  differFrom(named: KeysIds, rounds: Run): boolean {
    return [...this.#stretchesOf(rounds)].some(
      ({ first, end, id }) =>
        named.findLast((entry) => entry.round <= first)?.id !== id ||
        named.some((entry) => entry.round > first && entry.round < end && entry.id !== id),
    );
  }

  /** Moves a whole file of keys, which lies in this folder's scratch space, into place. */
  install(path: string, first: number): void {
    createPrivateFolder(this.folder);
    syncFile(path);
    const isNew = moveUnlessTaken(path, keysPath(this.root, first));
    if (!isNew && this.open(first).id !== this.openAt(path).id)
      mismatched(this.root, `has just been given other keys for round ${first + 1}`);
    syncFolder(this.folder);
  }

  /** Removes the rounds that are about to lose their marks, so that they stay spent even if the ledger is lost. */
  eraseForgotten(end: number): void {
    this.erase((keyIndex) => keyIndex < end);
  }

  /** Removes some rounds, and gives them. The other rounds of their files move to new ones first. */
  erase(isChosen: (keyIndex: number) => boolean): number[] {
    const erased = new Set<number>();
    for (const run of this.runs()) {
      const chosen = new Set(numbersIn(run).filter(isChosen));
      if (chosen.size === 0) continue;
      const kept = runsOf(numbersIn(run).filter((keyIndex) => !chosen.has(keyIndex)));
      // The run that takes the file's own name goes last.
      for (const rest of kept.toReversed()) {
        const moveRest = (draft: string): void => {
          copyPrivately(this.open(run.first).excerpt(rest), draft);
          moveIntoPlace(draft, keysPath(this.root, rest.first));
        };
        withDraft(this.root, moveRest, KEYS_DRAFT);
      }
      if (kept.at(0)?.first !== run.first) disk.remove(keysPath(this.root, run.first));
      for (const keyIndex of chosen) erased.add(keyIndex);
    }
    if (erased.size > 0) syncFolder(this.folder);
    return [...erased].sort((a, b) => a - b);
  }

  protected isCurrent(_first: number): boolean {
    return true;
  }

  *#stretchesOf(rounds: Run): Generator<{ first: number; end: number; id: string }> {
    for (const run of rounds.count > 0 ? this.runs(rounds) : []) {
      const [first, end] = [Math.max(run.first, rounds.first), Math.min(endOf(run), endOf(rounds))];
      if (first < end) yield { first, end, id: this.open(run.first).id };
    }
  }
}
