/**
 * The files that a mirror is about to get. Their blocks come in any order, from wherever they can be had. Only memory
 * tells which have come, so after a crash a file that was under way is fetched from its start.
 */
import { join } from "node:path";
import { numbersIn } from "@splfr/core/internal";
import { createFile, withFile, writeAt } from "../disk/files.js";
import { originOf, type Version } from "../folders/lineage.js";
import type { Entry } from "./folder.js";

export class Draft {
  readonly #has: Uint8Array;
  #lacks: number;

  constructor(
    readonly path: string,
    /** Its index in the library. */
    readonly file: number,
    readonly entry: Entry,
    private readonly blockBytes: number,
  ) {
    this.#lacks = Math.ceil(entry.length / blockBytes);
    this.#has = new Uint8Array(this.#lacks);
    createFile(path, new Uint8Array(0), undefined);
  }

  get isWhole(): boolean {
    return this.#lacks === 0;
  }

  get lacking(): number[] {
    return numbersIn({ first: 0, count: this.#has.length }).filter((index) => !this.#has[index]);
  }

  wants(version: string, index: number): boolean {
    return (
      this.#has[index] === 0 && (version === this.entry.version || version === originOf(this.entry, index))
    );
  }

  /** Gives how many bytes it took. */
  take(index: number, block: Uint8Array): number {
    const start = index * this.blockBytes;
    const bytes = block.subarray(0, this.entry.length - start);
    withFile(this.path, "r+", (fd) => writeAt(fd, bytes, start));
    this.#has[index] = 1;
    this.#lacks--;
    return bytes.length;
  }
}

export class Drafts {
  readonly all: Draft[];
  /** The drafts that may have a block of each version. */
  readonly #byVersion = new Map<string, Draft[]>();

  constructor(scratch: string, wanted: readonly { file: number; entry: Entry }[], blockBytes: number) {
    this.all = wanted.map(({ file, entry }) => new Draft(join(scratch, `${file}`), file, entry, blockBytes));
    for (const draft of this.all) {
      for (const version of versionsOf(draft.entry)) {
        const drafts = this.#byVersion.get(version) ?? [];
        drafts.push(draft);
        this.#byVersion.set(version, drafts);
      }
    }
  }

  mayUse(file: Version): boolean {
    return versionsOf(file).some((version) => this.#byVersion.has(version));
  }

  /** The drafts that lack the block at a place in any of some versions. */
  wanting(versions: readonly string[], index: number): Draft[] {
    const found = versions.flatMap(
      (version) => this.#byVersion.get(version)?.filter((draft) => draft.wants(version, index)) ?? [],
    );
    return [...new Set(found)];
  }
}

function versionsOf({ version, origins }: Version): string[] {
  return [...new Set([version, ...origins.map((origin) => origin.version)])];
}
