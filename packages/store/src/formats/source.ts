import { refuse } from "@splfr/core";
import { damaged } from "../disk/failures.js";
import { piecesOf, statIfAny } from "../disk/files.js";
import { unlessAborted } from "../pause.js";
import { type FindSecret, Unwrapper } from "./unwrap.js";

/** Bytes from a pipe or the network. The name is for messages. */
export interface ByteStream {
  readonly name: string;
  readonly bytes: AsyncIterable<Uint8Array>;
}

/** Checks a path that a person gave, where a missing file is a slip and not damage. */
export function requireFile(path: string, what: string): void {
  const stats = statIfAny(path) ?? refuse(`${path} does not exist. Name the file that holds ${what}.`);
  if (stats.isDirectory()) refuse(`${path} is a folder. Name the file that holds ${what}.`);
}

/** Reads a file or a stream once, from start to end, and out of its envelope if it has one. */
export class Source {
  readonly name: string;
  readonly #pieces: Iterator<Uint8Array, unknown> | AsyncIterator<Uint8Array, unknown>;
  readonly #unwrapper: Unwrapper;
  /** What the last piece holds. */
  #unwrapped: Iterator<Uint8Array, unknown> = [].values();
  #rest: Uint8Array = new Uint8Array(0);
  #isAtEnd = false;

  constructor(
    from: string | ByteStream,
    findSecret: FindSecret,
    private readonly signal?: AbortSignal,
  ) {
    this.name = typeof from === "string" ? from : from.name;
    this.#pieces = typeof from === "string" ? piecesOf(from) : from.bytes[Symbol.asyncIterator]();
    this.#unwrapper = new Unwrapper(this.name, findSecret);
  }

  /** Fills `into`, or reports that the source is cut short. */
  async fill<T extends Uint8Array>(into: T): Promise<T> {
    for (let done = 0; done < into.length;) {
      if (await this.ended()) damaged(this.name, "it is cut short");
      const piece = this.#rest.subarray(0, into.length - done);
      into.set(piece, done);
      done += piece.length;
      this.#rest = this.#rest.subarray(piece.length);
    }
    return into;
  }

  async ended(): Promise<boolean> {
    while (this.#rest.length === 0) {
      const inner = this.#unwrapped.next();
      if (!inner.done) this.#rest = inner.value;
      else if (this.#isAtEnd) return true;
      else await this.#takePiece();
    }
    return false;
  }

  async close(): Promise<void> {
    const closing = this.#pieces.return?.();
    // A stream that is still asked for a piece closes only once it has given one, which may be never.
    if (this.signal?.aborted) Promise.resolve(closing).catch(() => undefined);
    else await closing;
  }

  async #takePiece(): Promise<void> {
    const next = await unlessAborted(this.#pieces.next(), this.signal);
    this.#isAtEnd = next.done === true;
    this.#unwrapped = next.done ? this.#unwrapper.end() : this.#unwrapper.take(next.value);
  }
}
