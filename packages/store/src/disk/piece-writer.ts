import { withFile, writeAt } from "./files.js";

const BUFFER_BYTES = 2 ** 20;

/** Writes pieces into files that exist, and joins small ones that follow one another. */
export class PieceWriter {
  readonly #buffer = Buffer.allocUnsafe(BUFFER_BYTES);
  #waiting = { path: "", position: 0, length: 0 };

  write(path: string, position: number, piece: Uint8Array): void {
    const waiting = this.#waiting;
    const follows = path === waiting.path && position === waiting.position + waiting.length;
    if (!follows || waiting.length + piece.length > BUFFER_BYTES) {
      this.flush();
      if (piece.length >= BUFFER_BYTES) return withFile(path, "r+", (fd) => writeAt(fd, piece, position));
      this.#waiting = { path, position, length: 0 };
    }
    this.#buffer.set(piece, this.#waiting.length);
    this.#waiting.length += piece.length;
  }

  flush(): void {
    const { path, position, length } = this.#waiting;
    this.#waiting = { path: "", position: 0, length: 0 };
    if (length > 0) withFile(path, "r+", (fd) => writeAt(fd, this.#buffer.subarray(0, length), position));
  }
}
