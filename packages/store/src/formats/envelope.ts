/**
 * An encrypted file is a header, and then the file that it holds in records of AES-256-GCM. Its key follows by HKDF
 * from a random salt, and a record's nonce is its position. No count is kept, so a restored backup repeats neither.
 */
import { createCipheriv, createDecipheriv, hkdfSync, randomBytes } from "node:crypto";
import { type FieldsOf, FORMATS } from "@splfr/core/internal";
import { damaged } from "../disk/failures.js";
import { encodeHeader, type Header } from "./header.js";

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
export const RECORD = { lengthBytes: 4, mostBytes: 2 ** 16, tagBytes: 16 };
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

/** The envelope that the file `name` starts with. */
export function envelopeOf(
  name: string,
  head: Buffer,
  { fields }: Header<typeof FORMATS.encrypted>,
  secret: string,
): Envelope {
  return new Encrypted(name, head, fields.salt, secret);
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
