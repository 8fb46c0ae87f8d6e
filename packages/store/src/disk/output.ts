/** The one way in which a command's result is checked, claimed and written. Nothing appears until it is whole and durable. */
import type { Stats } from "node:fs";
import { basename, dirname, join, sep } from "node:path";
import { refuse } from "@splfr/core";
import { refuseOption } from "@splfr/core/internal";
import { disk } from "./disk.js";
import { explained, unlessTheDiskFails } from "./failures.js";
import {
  createFile,
  moveUnlessTaken,
  PRIVATE_FOLDER,
  statIfAny,
  syncFile,
  syncFolder,
  syncTree,
} from "./files.js";
import { fillFolder, settleFilling } from "./filling.js";
import { entriesOf, foreignIn, type OurNames } from "./foreign.js";
import { inheritMode } from "./modes.js";
import { type Input, requireRemovable, requireWritable, spareInputs } from "./output-checks.js";
import { resolveOutput } from "./paths.js";
import { discard, withScratch } from "./scratch.js";

/** Where a command's result goes. */
export interface OutputOptions {
  /** The path of the file or folder to write. */
  readonly out: string;
  /** Replaces what is there, unless it is an input. */
  readonly force?: boolean;
  /** Files that the caller read on the command's behalf, which the output must spare as well. */
  readonly inputs?: readonly string[];
}

/** What the two kinds of output share: a path that is no input. */
abstract class Output {
  /** The path with its links resolved. */
  readonly path: string;
  protected readonly existing: Stats | undefined;

  constructor(
    protected readonly options: OutputOptions,
    inputs: readonly Input[],
  ) {
    const { out } = options;
    if (out === "-")
      refuse(
        "only a broadcast can go to standard output as -. Name a file, or write ./- for one of that name.",
      );
    this.path = resolveOutput(out);
    this.existing = statIfAny(this.path);
    spareInputs(out, this.path, [...inputs, ...(options.inputs ?? [])]);
  }

  protected refuseToReplace(): never {
    const { out } = this.options;
    refuseOption(
      (option) => `${out} already exists. Name another path, or replace it with ${option("force")}.`,
    );
  }

  /** Makes the output's name durable, or takes the output back. */
  protected settle(undo: () => void): void {
    try {
      syncFolder(dirname(this.path));
    } catch (error) {
      undo();
      throw error;
    }
  }
}

export class FileOutput extends Output {
  /** With `mayExist`, an existing file is not refused here, and the caller must check `taken`. */
  constructor(options: OutputOptions, inputs: readonly Input[], mayExist = false) {
    super(options, inputs);
    const { out } = options;
    if (this.existing?.isDirectory() || ["", "."].includes(out.replaceAll(sep, "/").split("/").at(-1) ?? ""))
      refuse(`${out} names a folder, and not a regular file. Name a file, such as ${join(out, "result")}.`);
    if (this.existing && !this.existing.isFile())
      refuse(`${out} is not a regular file. Name a file for the output.`);
    if (!mayExist) this.refuseIfTaken();
    if (!this.taken) requireWritable(out, this.path);
  }

  get taken(): boolean {
    return this.existing !== undefined && !this.options.force;
  }

  refuseIfTaken(): void {
    if (this.taken) this.refuseToReplace();
  }

  /** Lets `make` write the file at a path of its own, then moves it into place. */
  write<T>(make: (draft: string) => T | Promise<T>): Promise<T> {
    return withScratch(dirname(this.path), async (scratch) => {
      const draft = join(scratch, "draft");
      const result = await make(draft);
      syncFile(draft);
      if (this.existing) inheritMode(draft, this.existing);
      if (this.options.force) disk.rename(draft, this.path);
      else if (!moveUnlessTaken(draft, this.path)) this.refuseToReplace();
      // A replaced file is gone by now, and the new one is better than none.
      this.settle(() => {
        if (!this.existing) discard(this.path);
      });
      return result;
    });
  }
}

/** What a command writes in its folder. Even `force` replaces no other names, and in folders only stored files. */
export interface FolderContents extends OurNames {
  /** The entry by which the folder reads as whole. */
  readonly last?: string;
  /** Entries that may be there already, and stay. */
  readonly kept?: readonly string[];
  /** Whether all that it replaces hands on its mode, and not only the files at the top. */
  readonly keepsModes?: boolean;
  /** In place of the names: finds something in the entries of a folder that the command could not have written. */
  readonly findForeign?: typeof foreignIn;
}

/** A new folder appears in one step. One that exists is filled where it is, and nothing is asked of its parent. */
export class FolderOutput extends Output {
  constructor(
    options: OutputOptions,
    inputs: readonly Input[],
    private readonly contents: FolderContents,
  ) {
    recoverFolder(resolveOutput(options.out));
    super(options, inputs);
    if (this.existing && !this.existing.isDirectory())
      refuse(`${options.out} is not a folder. Name a new or empty folder.`);
    const replaced = this.#replaced();
    requireWritable(options.out, this.path);
    for (const name of contents.keepsModes ? replaced : []) requireRemovable(join(this.path, name));
  }

  /** Where the unfinished work lies. */
  get workFolder(): string {
    return this.existing ? this.path : dirname(this.path);
  }

  /** Lets `make` write the folder at a path of its own, then moves it into place. */
  write<T>(make: (draft: string) => T | Promise<T>): Promise<T> {
    return withScratch(this.workFolder, async (scratch) => {
      const draft = join(scratch, "draft");
      const result = await make(draft);
      syncTree(draft);
      if (this.existing) this.#fill(scratch, draft);
      else this.#create(draft);
      return result;
    });
  }

  #create(draft: string): void {
    // This fails if another process has filled a folder here meanwhile.
    disk.rename(draft, this.path);
    this.settle(() => {
      // In one step if the disk still allows it.
      unlessTheDiskFails(() => disk.rename(this.path, draft));
      discard(this.path);
    });
  }

  #fill(scratch: string, draft: string): void {
    for (const name of disk.list(draft)) this.#inheritModes(join(draft, name), join(this.path, name));
    const { last } = this.contents;
    fillFolder({ folder: this.path, scratch, draft, last, replaced: () => this.#replaced() });
  }

  #inheritModes(path: string, replaced: string): void {
    const [own, old] = [disk.stat(path), statIfAny(replaced)];
    if (own.isFile() && old?.isFile()) return inheritMode(path, old);
    if (!own.isDirectory() || !old?.isDirectory() || !this.contents.keepsModes) return;
    for (const name of disk.list(path)) this.#inheritModes(join(path, name), join(replaced, name));
    // A folder that its owner cannot write to could be neither moved into place nor removed.
    inheritMode(path, { ...old, mode: old.mode | PRIVATE_FOLDER });
  }

  /** The entries that the output replaces. It refuses those that it may not. */
  #replaced(): string[] {
    const { out, force } = this.options;
    const entries = entriesOf(this.path).filter((name) => !this.contents.kept?.includes(name));
    const foreign = (this.contents.findForeign ?? foreignIn)(this.path, entries, this.contents);
    if (foreign !== undefined)
      refuse(
        `${out} already holds ${foreign}, which this command did not write. Name a new or empty folder.`,
      );
    if (entries.length > 0 && !force) this.refuseToReplace();
    return entries;
  }
}

/** Undoes or completes what a crash left of the writing of a folder. */
export function recoverFolder(path: string): void {
  // Version 0.1 moved the old folder here while the new one took its name.
  const setAside = join(dirname(path), `.splfr-replaced-${basename(path)}`);
  unlessTheDiskFails(() => {
    if (!statIfAny(setAside)) return;
    if (statIfAny(path)) disk.remove(setAside);
    else disk.rename(setAside, path);
  });
  settleFilling(path);
}

/** Writes a small file as every command here writes its output: whole or not at all, and over no input. */
export function writeOutput(bytes: Uint8Array | string, options: OutputOptions): Promise<void> {
  return explained(() =>
    new FileOutput(options, []).write((draft) => createFile(draft, Buffer.from(bytes), undefined)),
  );
}

/** Refuses early what can be refused before it is known whether a result is a file or a folder. */
export function checkResultPath(options: OutputOptions, inputs: readonly string[]): void {
  const { out } = options;
  const namesFolder = out.endsWith("/") || out.endsWith(sep) || statIfAny(out)?.isDirectory();
  if (!namesFolder) new FileOutput(options, inputs);
}
