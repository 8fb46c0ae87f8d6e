/** Writing and reading, from start to end, a file or a stream that may be in an envelope. */
import { refuse } from "@splfr/core";
import { checkVersion, damaged, type Format, FORMATS, STORED_BYTES } from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { piecesAt, piecesOf, PieceWriter, statIfAny } from "../disk/files.js";
import { unlessAborted } from "../disk/steps.js";
import {
  type Envelope,
  type FindSecret,
  NO_ENVELOPE,
  openEnvelope,
  unwrapped,
  Unwrapper,
} from "./envelope.js";
import { claimedLength, decodeHeader, type Header, readHeader, storedFormat, storedSize } from "./header.js";

/** Memory for a header is allocated before its checksum is checked, so its length is bounded. */
const MOST_HEADER_BYTES = 2 ** 30 + 2 ** 24;

export function isEncryptedFile(path: string): boolean {
  return storedSize(path) > 0 && storedFormat(path)?.name === FORMATS.encrypted.name;
}

export function envelopeAt(path: string, findSecret: FindSecret): Envelope {
  if (!isEncryptedFile(path)) return NO_ENVELOPE;
  const [head] = piecesAt(path, 0, readHeader(path, FORMATS.encrypted).length);
  return openEnvelope(path, Buffer.from(head), findSecret);
}

export class WrappingWriter {
  readonly #writer = new PieceWriter();

  /** It writes into a file that exists, from `position` on. */
  constructor(
    private readonly path: string,
    private readonly envelope: Envelope,
    private position: number,
  ) {}

  write(pieces: readonly Uint8Array[]): void {
    for (const piece of this.envelope.wrap(pieces, this.position)) {
      this.#writer.write(this.path, this.position, piece);
      this.position += piece.length;
    }
  }

  flush(): void {
    this.#writer.flush();
  }
}

/** Reads a file once, from start to end, and out of its envelope if it has one. */
export class WrappedFile {
  readonly #pieces: Generator<Uint8Array>;
  #rest: Uint8Array = new Uint8Array(0);

  constructor(
    readonly path: string,
    findSecret: FindSecret,
  ) {
    this.#pieces = unwrapped(path, piecesOf(path), findSecret);
  }

  /** Fills `into`, or reports that the file is cut short. */
  fill<T extends Uint8Array>(into: T): T {
    for (let done = 0; done < into.length;) {
      if (this.#hasEnded()) damaged(this.path, "it is cut short");
      const count = Math.min(this.#rest.length, into.length - done);
      into.set(this.#rest.subarray(0, count), done);
      this.#rest = this.#rest.subarray(count);
      done += count;
    }
    return into;
  }

  header<F extends Format>(format: F): Header<F> {
    const { path } = this;
    const prefix = Buffer.alloc(STORED_BYTES.prefix);
    checkVersion(path, format, this.fill(prefix.subarray(0, STORED_BYTES.line)));
    this.fill(prefix.subarray(STORED_BYTES.line));
    const length = claimedLength(path, format, prefix);
    if (length > Math.min(disk.stat(path).size, MOST_HEADER_BYTES))
      damaged(path, "it is shorter than its header says");
    const bytes = Buffer.alloc(length);
    this.fill(bytes.subarray(prefix.copy(bytes)));
    return decodeHeader(path, format, bytes);
  }

  /** Reads a file that holds a header and no more. */
  record<F extends Format>(format: F): Header<F> {
    const header = this.header(format);
    this.requireEnd();
    return header;
  }

  requireEnd(): void {
    if (!this.#hasEnded()) damaged(this.path, "it has bytes past its end");
  }

  close(): void {
    this.#pieces.return(undefined);
  }

  /** Closes it after some synchronous work. */
  use<T>(work: (file: this) => T): T {
    try {
      return work(this);
    } finally {
      this.close();
    }
  }

  #hasEnded(): boolean {
    while (this.#rest.length === 0) {
      const next = this.#pieces.next();
      if (next.done) return true;
      this.#rest = next.value;
    }
    return false;
  }
}

/** Bytes from a pipe or the network. The name is for messages. */
export interface ByteStream {
  readonly name: string;
  readonly bytes: AsyncIterable<Uint8Array>;
}

/** Checks a path that a person gave. A missing file is reported as bad input, and not as damage. */
export function requireFile(path: string, what: string): void {
  const stats = statIfAny(path) ?? refuse(`${path} does not exist. Name the file that holds ${what}.`);
  if (stats.isDirectory()) refuse(`${path} is a folder. Name the file that holds ${what}.`);
}

/** As `WrappedFile`, but asynchronous, so that it can read a stream too. */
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

const FOR_EVERYBODY = ["broadcast", "patch", "stream"];

/** Refuses a file that is not meant for all users, such as keys, and warns of one that shows the library to any listener. */
export function checkSendable(path: string, notify?: (message: string) => void): void {
  requireFile(path, "a broadcast, a patch or a stream");
  storedSize(path);
  const format = storedFormat(path)?.name;
  const isEncrypted = format === FORMATS.encrypted.name;
  const kind = isEncrypted ? readHeader(path, FORMATS.encrypted).fields.holds : format;
  if (kind === undefined || !FOR_EVERYBODY.includes(kind))
    refuse(
      `${path} is not a broadcast, a patch or a stream. Name a file that deliver, update or stream wrote.`,
    );
  if (!isEncrypted && kind !== "broadcast")
    notify?.(
      `warning: this ${kind} is not encrypted, so whoever hears the link can read the library's bytes in it.`,
    );
}
