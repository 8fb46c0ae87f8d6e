/** Writing and reading bytes from start to end. A number takes seven bits a byte, and the top bit says that more follow. */

export function numberBytes(value: number): number {
  return value < 128 ? 1 : 1 + numberBytes(Math.floor(value / 128));
}

export class ByteWriter {
  #bytes = new Uint8Array(64);
  length = 0;

  /** The next `count` bytes, which are zero. They must be filled before more are taken. */
  take(count: number): Uint8Array {
    this.#makeRoom(count);
    return this.#bytes.subarray(this.length, (this.length += count));
  }

  byte(value: number): void {
    this.#makeRoom(1);
    this.#bytes[this.length++] = value;
  }

  number(value: number): void {
    for (; value >= 128; value = Math.floor(value / 128)) this.byte(128 + (value % 128));
    this.byte(value);
  }

  get written(): Uint8Array {
    return this.#bytes.subarray(0, this.length);
  }

  #makeRoom(count: number): void {
    if (this.length + count <= this.#bytes.length) return;
    const before = this.written;
    this.#bytes = new Uint8Array(Math.ceil(1.5 * (this.length + count)));
    this.#bytes.set(before);
  }
}

export class ByteReader {
  /** `fail` is called for bytes that end too soon, and for a number that is too large. */
  constructor(
    private readonly bytes: Uint8Array,
    public offset: number,
    private readonly fail: () => never,
  ) {}

  take(count: number): Uint8Array {
    if (this.offset + count > this.bytes.length) this.fail();
    return this.bytes.subarray(this.offset, (this.offset += count));
  }

  byte(): number {
    return this.offset < this.bytes.length ? this.bytes[this.offset++] : this.fail();
  }

  numberBelow(bound: number): number {
    let value = 0;
    for (let weight = 1; weight <= 2 ** 28; weight *= 128) {
      const byte = this.byte();
      value += (byte % 128) * weight;
      if (byte < 128) return value < bound ? value : this.fail();
    }
    return this.fail();
  }
}
