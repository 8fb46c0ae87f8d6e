/**
 * How commands that work on one folder at the same time know of each other. Each leaves empty marks in a scratch folder
 * of its own, so the marks end with their process. They only save work and keys: the ledger alone keeps a key from a second use.
 */
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { unlessTheDiskFails } from "./failures.js";
import { createPrivateFile, listIfAny } from "./files.js";
import { createScratch, discard, liveScratchFolders, openScratch, type Scratch } from "./scratch.js";

const LOOK_MS = 20;
/** The ticket of a command that is still drawing one. All others wait for it. */
const DRAWING = 0;

/** The marks called `STEM-NUMBER` of the commands that are at work in a folder. */
export function marksIn(parent: string, stem: string): { folder: string; number: number }[] {
  const marks = (folder: string): { folder: string; number: number }[] =>
    listIfAny(folder)
      .filter((name) => name.startsWith(`${stem}-`))
      .map((name) => ({ folder, number: Number(name.slice(stem.length + 1)) }));
  const folders = unlessTheDiskFails(() => liveScratchFolders(parent)) ?? [];
  return folders.flatMap((folder) => unlessTheDiskFails(() => marks(folder)) ?? []);
}

export function markedNumbers(parent: string, stem: string): number[] {
  return marksIn(parent, stem).map(({ number }) => number);
}

/** One command's stay in a folder. If it cannot write there, it works elsewhere, and nobody sees its marks. */
export class Visit {
  /** For its unfinished work. */
  readonly folder: string;
  readonly #scratch: Scratch;

  constructor(private readonly parent: string) {
    this.#scratch = unlessTheDiskFails(() => openScratch(parent)) ?? createScratch(tmpdir());
    this.folder = this.#scratch.folder;
  }

  /** Leaves a mark, and gives the step that removes it. */
  mark(stem: string, number: number): () => void {
    const path = join(this.folder, `${stem}-${number}`);
    unlessTheDiskFails(() => createPrivateFile(path, new Uint8Array(0)));
    return () => discard(path);
  }

  isMarkedByOthers(stem: string, number: number): boolean {
    return this.#marksOfOthers(stem).some((mark) => mark.number === number);
  }

  /** Does some work once all who came earlier for the same purpose have done theirs. This is Lamport's bakery. */
  async inTurn<T>(purpose: string, signal: AbortSignal | undefined, work: () => Promise<T>): Promise<T> {
    const stem = `turn-to-${purpose}`;
    const endDrawing = this.mark(stem, DRAWING);
    const ticket = 1 + Math.max(DRAWING, ...this.#marksOfOthers(stem).map(({ number }) => number));
    const endTurn = this.mark(stem, ticket);
    endDrawing();
    const isEarlier = ({ folder, number }: { folder: string; number: number }): boolean =>
      number < ticket || (number === ticket && folder < this.folder);
    try {
      while (this.#marksOfOthers(stem).some(isEarlier)) {
        await setTimeout(LOOK_MS);
        signal?.throwIfAborted();
      }
      return await work();
    } finally {
      endTurn();
    }
  }

  end(): void {
    this.#scratch.remove();
  }

  #marksOfOthers(stem: string): { folder: string; number: number }[] {
    return marksIn(this.parent, stem).filter(({ folder }) => folder !== this.folder);
  }
}

/** The same turn, for a command that needs no visit besides. */
export async function inTurn<T>(
  folder: string,
  purpose: string,
  signal: AbortSignal | undefined,
  work: () => Promise<T>,
): Promise<T> {
  const visit = new Visit(folder);
  return visit.inTurn(purpose, signal, work).finally(() => visit.end());
}
