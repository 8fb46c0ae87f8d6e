import { join } from "node:path";
import { endOf, FORMATS, numbersIn, type Role, type Run, runsOf, runWith } from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { mismatched } from "../disk/failures.js";
import { moveUnlessTaken, PRIVATE_FOLDER, statIfAny, syncFile, syncFolder } from "../disk/files.js";
import { openScratch } from "../disk/scratch.js";
import { type Generation, generationIn, sameGeneration } from "../formats/generation.js";
import { readHeader } from "../formats/header.js";
import { copyPrivately, openKeys } from "../formats/keys.js";
import { followsLibrary, type KeysFile, type KeysIds } from "../formats/keys-file.js";
import type { Manifest } from "../formats/manifest.js";
import { KEYS_FOLDER, keysPath, roundsIn } from "./names.js";

/** The keys in a party's folder, or in its share of a refill. Each file is named after its first round. */
export class KeyFiles {
  /** The batch that was used last, since slot after slot asks for the same one. */
  #last: { readonly file: KeysFile; readonly size: number | undefined } | undefined;

  constructor(
    readonly root: string,
    private readonly manifest: Manifest,
    private readonly role: Role,
  ) {}

  /** The rounds of each file. For whole files, the names alone tell them. */
  runs(): Run[] {
    return this.#firstRounds().map((first) => (this.#isInBatches ? this.open(first) : { first, count: 1 }));
  }

  /** The rounds of the files that an update has left without use. No other member knows of those. */
  retired(): Run[] {
    if (!followsLibrary(this.manifest)) return [];
    return roundsIn(this.#folder)
      .map((first) => this.#peek(first))
      .filter(({ generation }) => generation.number < this.manifest.generation.number);
  }

  removeRetired(): void {
    for (const { first } of this.retired()) disk.remove(keysPath(this.root, first));
  }

  /** In order. An erasure that broke off may have left a round in two files. */
  rounds(): number[] {
    return [...new Set(this.runs().flatMap(numbersIn))].sort((a, b) => a - b);
  }

  open(first: number): KeysFile {
    return openKeys(keysPath(this.root, first), this.manifest, this.role, first);
  }

  /** Checks all rounds of a file, unless an update has retired it. */
  verify(first: number): void {
    if (!this.#isCurrent(first)) return;
    const file = this.open(first);
    file.verify(file);
  }

  fileWith(round: number): KeysFile | undefined {
    if (!this.#isInBatches) return statIfAny(keysPath(this.root, round)) && this.open(round);
    const last = this.#last;
    if (last && runWith([last.file], round) && statIfAny(last.file.path)?.size === last.size)
      return last.file;
    for (const first of this.#firstRounds()
      .filter((first) => first <= round)
      .reverse()) {
      const file = this.open(first);
      if (round >= endOf(file)) continue;
      this.#last = { file, size: disk.stat(file.path).size };
      return file;
    }
    return undefined;
  }

  /** The ids of those of some rounds that are here. */
  idsOf(rounds: Run): KeysIds {
    const ids: { round: number; id: string }[] = [];
    for (const { round, id } of this.#stretchesOf(rounds)) if (id !== ids.at(-1)?.id) ids.push({ round, id });
    return ids;
  }

  /** Whether any of some rounds is here with other keys than a query or a broadcast names. */
  differFrom(named: KeysIds, rounds: Run): boolean {
    return [...this.#stretchesOf(rounds)].some(
      ({ round, end, id }) =>
        named.findLast((entry) => entry.round <= round)?.id !== id ||
        named.some((entry) => entry.round > round && entry.round < end && entry.id !== id),
    );
  }

  /** Moves a whole file of keys, which lies in this folder's scratch space, into place. */
  install(path: string, first: number): void {
    disk.mkdir(this.#folder, PRIVATE_FOLDER);
    syncFile(path);
    const isNew = moveUnlessTaken(path, keysPath(this.root, first));
    if (!isNew && this.open(first).id !== openKeys(path, this.manifest, this.role).id)
      mismatched(this.root, `has just been given other keys for round ${first + 1}`);
    syncFolder(this.#folder);
  }

  /** Removes some rounds, and gives them. The other rounds of their files move to new ones first. */
  erase(isChosen: (round: number) => boolean): number[] {
    const erased = new Set<number>();
    for (const run of this.runs()) {
      const chosen = new Set(numbersIn(run).filter(isChosen));
      if (chosen.size === 0) continue;
      const kept = runsOf(numbersIn(run).filter((round) => !chosen.has(round)));
      // The run that takes the file's own name goes last.
      for (const rest of kept.toReversed()) this.#moveOut(run.first, rest);
      if (kept.at(0)?.first !== run.first) disk.remove(keysPath(this.root, run.first));
      for (const round of chosen) erased.add(round);
    }
    if (erased.size > 0) syncFolder(this.#folder);
    return [...erased].sort((a, b) => a - b);
  }

  get #folder(): string {
    return join(this.root, KEYS_FOLDER);
  }

  get #isInBatches(): boolean {
    return this.manifest.layout.blocks !== undefined;
  }

  #firstRounds(): number[] {
    return roundsIn(this.#folder).filter((first) => this.#isCurrent(first));
  }

  #isCurrent(first: number): boolean {
    return (
      !followsLibrary(this.manifest) || sameGeneration(this.#peek(first).generation, this.manifest.generation)
    );
  }

  /** A file that is not of this placement counts as current, so that opening it reports that. */
  #peek(first: number): Run & { readonly generation: Generation } {
    const { fields } = readHeader(keysPath(this.root, first), FORMATS.keys);
    const generation =
      fields.placement === this.manifest.id ? generationIn(fields) : this.manifest.generation;
    return { first, count: "rounds" in fields ? fields.rounds : 1, generation };
  }

  *#stretchesOf(rounds: Run): Generator<{ round: number; end: number; id: string }> {
    const runs = this.#isInBatches ? this.runs() : [this.fileWith(rounds.first) ?? []].flat();
    for (const run of runs) {
      const [round, end] = [Math.max(run.first, rounds.first), Math.min(endOf(run), endOf(rounds))];
      if (round < end) yield { round, end, id: this.open(run.first).id };
    }
  }

  #moveOut(first: number, rounds: Run): void {
    const scratch = openScratch(this.root);
    try {
      const draft = join(scratch.folder, "keys");
      copyPrivately(this.open(first).excerpt(rounds), draft);
      syncFile(draft);
      disk.rename(draft, keysPath(this.root, rounds.first));
      syncFolder(this.#folder);
    } finally {
      scratch.remove();
    }
  }
}
