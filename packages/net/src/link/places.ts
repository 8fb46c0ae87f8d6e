import { closeSync, ftruncateSync, openSync, readSync, rmSync, writeSync } from "node:fs";

/** What lies in a piece's place. Any other value is the row of the parity that stands in for it. */
export const [NOTHING, PIECE] = [0, 255];

const PAGE_BYTES = 4096;
const MOST_PAGES = 32;

/** A byte for each piece of a file. All but the newest pages are in a file of their own, so memory does not grow. */
export class Places {
  readonly #pages = new Map<number, Uint8Array>();
  readonly #fd: number;

  constructor(private readonly path: string) {
    this.#fd = openSync(path, "w+");
  }

  get(piece: number): number {
    return this.#pageOf(piece)[piece % PAGE_BYTES];
  }

  set(piece: number, content: number): void {
    this.#pageOf(piece)[piece % PAGE_BYTES] = content;
  }

  clear(): void {
    ftruncateSync(this.#fd);
    this.#pages.clear();
  }

  close(): void {
    closeSync(this.#fd);
    rmSync(this.path, { force: true });
  }

  #pageOf(piece: number): Uint8Array {
    const start = piece - (piece % PAGE_BYTES);
    let page = this.#pages.get(start);
    if (page) return page;
    if (this.#pages.size === MOST_PAGES) {
      const [[oldStart, oldest]] = this.#pages;
      writeSync(this.#fd, oldest, 0, PAGE_BYTES, oldStart);
      this.#pages.delete(oldStart);
    }
    page = new Uint8Array(PAGE_BYTES);
    readSync(this.#fd, page, 0, PAGE_BYTES, start);
    this.#pages.set(start, page);
    return page;
  }
}
