/** Reading a file that may be encrypted. No byte is handed on before its record's tag has passed. */
import { formatOf, FORMATS, LINE_BYTES, PREFIX_BYTES } from "@splfr/core/internal";
import { damaged } from "../disk/failures.js";
import { type Envelope, type EnvelopeFields, envelopeOf, RECORD } from "./envelope.js";
import { claimedLength, decodeHeader, SHORT_HEADER_BYTES } from "./header.js";

/** Checks that an envelope is for its reader, and gives the secret that its key follows from. */
export type FindSecret = (name: string, fields: EnvelopeFields) => string;

export function isEncrypted(start: Uint8Array): boolean {
  return formatOf(start)?.name === FORMATS.encrypted.name;
}

/** Opens the envelope whose whole header this is. */
export function openEnvelope(name: string, head: Buffer, findSecret: FindSecret): Envelope {
  const header = decodeHeader(name, FORMATS.encrypted, head);
  return envelopeOf(name, head, header, findSecret(name, header.fields));
}

export function* unwrapped(
  name: string,
  pieces: Iterable<Uint8Array>,
  findSecret: FindSecret,
): Generator<Uint8Array> {
  const unwrapper = new Unwrapper(name, findSecret);
  for (const piece of pieces) yield* unwrapper.take(piece);
  yield* unwrapper.end();
}

/** Takes a file's pieces as they come, and gives those of the file that it holds. A plain file holds itself. */
export class Unwrapper {
  /** What is being gathered: the header, and then each record. */
  readonly #buffer = Buffer.allocUnsafe(RECORD.lengthBytes + RECORD.mostBytes + RECORD.tagBytes);
  #filled = 0;
  #position = 0;
  #envelope: Envelope | undefined;
  #isPlain = false;

  constructor(
    private readonly name: string,
    private readonly findSecret: FindSecret,
  ) {}

  *take(piece: Uint8Array): Generator<Uint8Array> {
    while (piece.length > 0 && !this.#isPlain) {
      const part = piece.subarray(0, this.#wanted() - this.#filled);
      this.#buffer.set(part, this.#filled);
      this.#filled += part.length;
      piece = piece.subarray(part.length);
      if (!this.#envelope && this.#filled === LINE_BYTES && !isEncrypted(this.#gathered)) {
        this.#isPlain = true;
        yield this.#gathered;
      } else if (this.#filled === this.#wanted()) {
        yield* this.#open();
      }
    }
    if (piece.length > 0) yield piece;
  }

  *end(): Generator<Uint8Array> {
    if (this.#isPlain || this.#filled === 0) return;
    if (this.#envelope || this.#filled >= LINE_BYTES)
      damaged(this.name, "it is cut short, or has bytes past its end");
    yield this.#gathered;
  }

  get #gathered(): Buffer {
    return this.#buffer.subarray(0, this.#filled);
  }

  /** How long the header or record is, as far as what is gathered tells. */
  #wanted(): number {
    const filled = this.#filled;
    if (!this.#envelope) {
      if (filled < PREFIX_BYTES) return filled < LINE_BYTES ? LINE_BYTES : PREFIX_BYTES;
      const length = claimedLength(this.name, FORMATS.encrypted, this.#gathered);
      return length <= SHORT_HEADER_BYTES ? length : damaged(this.name, "its header claims too many bytes");
    }
    if (filled < RECORD.lengthBytes) return RECORD.lengthBytes;
    const bytes = this.#buffer.readUInt32LE();
    if (bytes === 0 || bytes > RECORD.mostBytes) damaged(this.name, "a record of it has no valid length");
    return this.#envelope.lengthOf(bytes);
  }

  *#open(): Generator<Uint8Array> {
    const [gathered, position] = [this.#gathered, this.#position];
    [this.#filled, this.#position] = [0, position + gathered.length];
    if (this.#envelope) yield this.#envelope.unwrap(gathered, position);
    else this.#envelope = openEnvelope(this.name, Buffer.from(gathered), this.findSecret);
  }
}
