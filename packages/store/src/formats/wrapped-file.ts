/** Writing and reading, from start to end, a file on disk that may be in an envelope. */
import { checkVersion, type Format, FORMATS, LINE_BYTES, PREFIX_BYTES } from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { damaged } from "../disk/failures.js";
import { piecesAt, piecesOf } from "../disk/files.js";
import { PieceWriter } from "../disk/piece-writer.js";
import { type Envelope, NO_ENVELOPE } from "./envelope.js";
import {
  claimedLength,
  decodeHeader,
  type Header,
  readHeader,
  readPrefix,
  storedSize,
  withStored,
} from "./header.js";
import { type FindSecret, isEncrypted, openEnvelope, unwrapped } from "./unwrap.js";

/** A header is given memory before it is checked. */
const MOST_HEADER_BYTES = 2 ** 30 + 2 ** 24;

export function isEncryptedFile(path: string): boolean {
  return storedSize(path) > 0 && isEncrypted(withStored(path, readPrefix));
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
    const prefix = Buffer.alloc(PREFIX_BYTES);
    checkVersion(path, format, this.fill(prefix.subarray(0, LINE_BYTES)));
    this.fill(prefix.subarray(LINE_BYTES));
    const length = claimedLength(path, format, prefix);
    if (length > Math.min(disk.stat(path).size, MOST_HEADER_BYTES))
      damaged(path, "it is shorter than its header says");
    const bytes = Buffer.alloc(length);
    this.fill(bytes.subarray(prefix.copy(bytes)));
    return decodeHeader(path, format, bytes);
  }

  requireEnd(): void {
    if (!this.#hasEnded()) damaged(this.path, "it has bytes past its end");
  }

  close(): void {
    this.#pieces.return(undefined);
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

export function withWrappedFile<T>(path: string, findSecret: FindSecret, work: (file: WrappedFile) => T): T {
  const file = new WrappedFile(path, findSecret);
  try {
    return work(file);
  } finally {
    file.close();
  }
}

/** Reads a file that holds a header and no more. */
export function readWrappedRecord<F extends Format>(
  path: string,
  format: F,
  findSecret: FindSecret,
): Header<F> {
  return withWrappedFile(path, findSecret, (file) => {
    const header = file.header(format);
    file.requireEnd();
    return header;
  });
}
