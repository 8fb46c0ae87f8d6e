/**
 * An encrypted file is a header, and then the file that it holds in records of AES-256-GCM. Its key follows by HKDF
 * from a random salt, and a record's nonce is its position. No count is kept, so a restored backup repeats neither.
 * In reading, no byte is handed on before its record's tag has passed.
 */
import { createCipheriv, createDecipheriv, hkdfSync, randomBytes } from "node:crypto";
import { damaged, type FieldsOf, formatOf, FORMATS, STORED_BYTES } from "@splfr/core/internal";
import { claimedLength, decodeHeader, encodeHeader, SHORT_HEADER_BYTES } from "./header.js";

export type EnvelopeFields = FieldsOf<typeof FORMATS.encrypted>;

/** How a file's bytes are stored. Any run of them can be wrapped on its own, once its position is known. */
export interface Envelope {
  /** What the file starts with. */
  readonly head: Uint8Array;
  /** What a run of so many bytes takes once it is wrapped. */
  lengthOf(bytes: number): number;
  wrap(pieces: readonly Uint8Array[], position: number): Iterable<Uint8Array>;
  /** Opens what `wrap` gave for a run that fits one record. */
  unwrap(stored: Buffer, position: number): Buffer;
}

/** For a placement that is not encrypted. */
export const NO_ENVELOPE: Envelope = {
  head: new Uint8Array(0),
  lengthOf: (bytes) => bytes,
  wrap: (pieces) => pieces,
  unwrap: (stored) => stored,
};

/** A record is the length of its ciphertext, that, and a tag. */
const RECORD = { lengthBytes: 4, mostBytes: 2 ** 16, tagBytes: 16 };
const CIPHER = "aes-256-gcm";

/** What a run of bytes takes in records. */
export function encryptedBytes(bytes: number): number {
  return bytes + Math.ceil(bytes / RECORD.mostBytes) * (RECORD.lengthBytes + RECORD.tagBytes);
}

/** An envelope with a key of its own, which follows from `secret`. */
export function newEnvelope(fields: Omit<EnvelopeFields, "salt">, secret: string): Envelope {
  const salt = randomBytes(32).toString("hex");
  const head = encodeHeader(FORMATS.encrypted, 1, { ...fields, salt });
  return new Encrypted(`the new ${fields.holds}`, head, salt, secret);
}

/** A small file in an envelope, whole. */
export function wrapped(envelope: Envelope, bytes: Uint8Array): Buffer {
  return Buffer.concat([envelope.head, ...envelope.wrap([bytes], envelope.head.length)]);
}

class Encrypted implements Envelope {
  readonly #key: Buffer;

  constructor(
    private readonly name: string,
    readonly head: Buffer,
    salt: string,
    secret: string,
  ) {
    // With all of the header as its context, a change to any field gives another key.
    this.#key = Buffer.from(
      hkdfSync("sha256", Buffer.from(secret, "hex"), Buffer.from(salt, "hex"), head, 32),
    );
  }

  lengthOf(bytes: number): number {
    return encryptedBytes(bytes);
  }

  *wrap(pieces: readonly Uint8Array[], position: number): Generator<Uint8Array> {
    for (const { parts, bytes } of recordsOf(pieces)) {
      const cipher = createCipheriv(CIPHER, this.#key, nonceAt(position));
      const length = Buffer.alloc(RECORD.lengthBytes);
      length.writeUInt32LE(bytes);
      yield length;
      for (const part of parts) yield cipher.update(part);
      cipher.final();
      yield cipher.getAuthTag();
      position += this.lengthOf(bytes);
    }
  }

  unwrap(record: Buffer, position: number): Buffer {
    const decipher = createDecipheriv(CIPHER, this.#key, nonceAt(position), {
      authTagLength: RECORD.tagBytes,
    });
    decipher.setAuthTag(record.subarray(-RECORD.tagBytes));
    const bytes = decipher.update(record.subarray(RECORD.lengthBytes, -RECORD.tagBytes));
    try {
      decipher.final();
    } catch {
      damaged(this.name, "its cipher's tag is wrong, so it was changed or forged");
    }
    return bytes;
  }
}

function nonceAt(position: number): Buffer {
  const nonce = Buffer.alloc(12);
  nonce.writeBigUInt64LE(BigInt(position));
  return nonce;
}

/** Cuts the bytes of some pieces into full records and a last one. */
function* recordsOf(pieces: readonly Uint8Array[]): Generator<{ parts: Uint8Array[]; bytes: number }> {
  let record = { parts: new Array<Uint8Array>(), bytes: 0 };
  for (const piece of pieces) {
    for (let done = 0; done < piece.length;) {
      const part = piece.subarray(done, (done += RECORD.mostBytes - record.bytes));
      record.parts.push(part);
      record.bytes += part.length;
      if (record.bytes < RECORD.mostBytes) break;
      yield record;
      record = { parts: [], bytes: 0 };
    }
  }
  if (record.bytes > 0) yield record;
}

/** Checks that an envelope is for its reader, and gives the secret that its key follows from. */
export type FindSecret = (name: string, fields: EnvelopeFields) => string;

export function isEncrypted(start: Uint8Array): boolean {
  return formatOf(start)?.name === FORMATS.encrypted.name;
}

/** Opens the envelope whose whole header this is. */
export function openEnvelope(name: string, head: Buffer, findSecret: FindSecret): Envelope {
  const { fields } = decodeHeader(name, FORMATS.encrypted, head);
  return new Encrypted(name, head, fields.salt, findSecret(name, fields));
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

/** Decrypts a file piece by piece. The bytes of a plain file pass through unchanged. */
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
      if (!this.#envelope && this.#filled === STORED_BYTES.line && !isEncrypted(this.#gathered)) {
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
    if (this.#envelope || this.#filled >= STORED_BYTES.line)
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
      if (filled < STORED_BYTES.prefix)
        return filled < STORED_BYTES.line ? STORED_BYTES.line : STORED_BYTES.prefix;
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
