/** What `toBytes` writes: a header without a block, a body, and the CRC-32 of both. */
import { crc32 } from "../crc32.js";
import { damaged, refuse, SplfrError } from "../errors.js";
import { bytesOf, concat, type Vector, type IntegerArray } from "../scheme/vector.js";
import type { FieldsOf, Format, Versioned, VersionOf } from "./format.js";
import { STORED_BYTES } from "./format.js";
import { claimedFieldBytes, decodeFields, encodeFields, formatOf } from "./header.js";

export function frame<F extends Format, V extends VersionOf<F>>(
  format: F,
  version: V,
  fields: FieldsOf<F, V>,
  body: readonly IntegerArray[],
): Uint8Array {
  const pieces = [encodeFields(format, version, fields, []), ...body.map(bytesOf)];
  const checksum = pieces.reduce((crc, piece) => crc32(piece, crc), 0);
  return concat(Uint8Array, [...pieces, bytesOf(Uint32Array.of(checksum))]);
}

/** Checks what `frame` wrote. `what` is the kind of thing that it should be, such as "cache". */
export function unframe<F extends Format>(
  what: string,
  format: F,
  input: Uint8Array | ArrayBuffer,
): Versioned<F> & { readonly body: Body } {
  const name = `the ${what}`;
  const bytes = ArrayBuffer.isView(input) ? bytesOf(input) : fromBuffer(name, input);
  const found = formatOf(bytes)?.name;
  if (found !== format.name) {
    const is = found ? `are in the format splfr-${found}` : "are not splfr's, or their start is damaged";
    throw new SplfrError(
      "damaged",
      `the bytes given as a ${what} ${is}. Pass what toBytes made of a ${what}.`,
    );
  }
  const start = claimedFieldBytes(name, format, bytes);
  const end = bytes.length - STORED_BYTES.crc;
  if (start > end) damaged(name, "it is cut short");
  const [checksum] = new Body(name, bytes.subarray(end)).vector(1);
  if (crc32(bytes.subarray(0, end)) !== checksum) damaged(name, "it fails its checksum");
  return { ...decodeFields(name, format, bytes), body: new Body(name, bytes.subarray(start, end)) };
}

function fromBuffer(name: string, buffer: ArrayBuffer): Uint8Array {
  const isBuffer = Object.prototype.toString.call(buffer) === "[object ArrayBuffer]";
  return isBuffer
    ? new Uint8Array(buffer)
    : refuse(`${name} must be bytes. Pass a Uint8Array or an ArrayBuffer.`);
}

/** Reads a body from start to end. What it gives are copies, which later changes to the input do not reach. */
export class Body {
  constructor(
    private readonly name: string,
    private rest: Uint8Array,
  ) {}

  get bytesLeft(): number {
    return this.rest.length;
  }

  /** Refuses a header that claims more than there is, before anything of that size is allocated. */
  require(length: number): void {
    if (length > this.rest.length) damaged(this.name, "it is shorter than its header says");
  }

  bytes(length: number): Uint8Array<ArrayBuffer> {
    this.require(length);
    const taken = this.rest.slice(0, length);
    this.rest = this.rest.subarray(length);
    return taken;
  }

  vector(length: number): Vector {
    return new Uint32Array(this.bytes(length * Uint32Array.BYTES_PER_ELEMENT).buffer);
  }

  end(): void {
    if (this.rest.length > 0) damaged(this.name, "it has bytes past its end");
  }
}
