/** The queries of many slots, packed as version 2 stores them. A slot is unpacked only while it is worked on. */
import { damaged } from "../errors.js";
import type { FullScheme } from "../scheme/scheme.js";
import { oneSlot, type Queries, SERVED, type Slots } from "../scheme/slots.js";
import { guaranteesOf } from "../scheme/variant.js";
import { isSparse, type Vector } from "../scheme/vector.js";
import { packingOf } from "./vectors.js";

interface QueryCodec {
  write(vector: Vector, to: ByteWriter): void;
  read(from: ByteReader): Vector;
}

function denseCodec({ masking }: FullScheme): QueryCodec {
  const { queryLength, alphabet } = masking;
  const packing = packingOf(alphabet, 2);
  const bytes = packing.bytesFor(queryLength);
  return {
    write: (vector, to) => packing.pack(vector, to.take(bytes)),
    read: (from) => packing.unpack(from.take(bytes), queryLength),
  };
}

/** The number of blocks, and then each block with its coefficient. */
function combinationCodec({ files, field }: FullScheme): QueryCodec {
  return {
    write(vector, to) {
      to.number(vector.length / 2);
      for (const word of vector) to.number(word);
    },
    read: (from) =>
      new Uint32Array(2 * from.numberBelow(files + 1)).map((_, n) =>
        from.numberBelow(n % 2 === 0 ? files : field.order),
      ),
  };
}

/** One more than the block's number, or 0 for none. */
function singleBlockCodec({ files }: FullScheme): QueryCodec {
  return {
    write: (vector, to) => to.number(vector.length === 0 ? 0 : vector[0] + 1),
    read(from) {
      const number = from.numberBelow(files + 1);
      return number === 0 ? new Uint32Array(0) : Uint32Array.of(number - 1, 1);
    },
  };
}

function codecOf(scheme: FullScheme): QueryCodec {
  if (!isSparse(scheme)) return denseCodec(scheme);
  return guaranteesOf(scheme.variant).combinations ? combinationCodec(scheme) : singleBlockCodec(scheme);
}

export class SlotTable implements Slots {
  readonly #codec: QueryCodec;

  private constructor(
    private readonly scheme: FullScheme,
    /** How many queries a slot has: K, or 1 for one user's own. */
    readonly users: number,
    readonly bytes: Uint8Array,
    private readonly starts: number[],
    private readonly name = "a table of queries",
  ) {
    this.#codec = codecOf(scheme);
  }

  /** Packs some slots. It calls `slots.at` once for each. */
  static of(scheme: FullScheme, slots: Slots): SlotTable {
    if (slots instanceof SlotTable) return slots;
    const [codec, to, starts] = [codecOf(scheme), new ByteWriter(), new Array<number>()];
    let users = 0;
    for (let slot = 0; slot < slots.count; slot++) {
      const { vectors, served } = slots.at(slot);
      const named = [...vectors.keys()].filter((user) => !scheme.activeOnly || served[user] & SERVED.own);
      users = vectors.length;
      starts.push(to.length);
      if (scheme.activeOnly) to.number(named.length);
      for (const user of named) {
        if (scheme.activeOnly) to.number(user);
        to.byte(served[user]);
        codec.write(vectors[user], to);
      }
    }
    return new SlotTable(scheme, users, to.written, starts);
  }

  /** Checks the bytes that the file `name` holds. */
  static read(name: string, scheme: FullScheme, users: number, count: number, bytes: Uint8Array): SlotTable {
    const table = new SlotTable(scheme, users, bytes, [], name);

    const from = table.#reader(0);
    for (let slot = 0; slot < count; slot++) {
      table.starts.push(from.offset);
      if (!table.#read(from).vectors.every((vector) => scheme.masking.isQuery(vector))) table.#fail();
    }
    return from.offset === bytes.length ? table : table.#fail();
  }

  get count(): number {
    return this.starts.length;
  }

  at(slot: number): Queries {
    return this.#read(this.#reader(this.starts[slot]));
  }

  #read(from: ByteReader): Queries {
    const { users } = this;
    const { activeOnly, masking } = this.scheme;
    const named = activeOnly ? from.numberBelow(users + 1) : users;
    const vectors = new Array<Vector>(users);
    if (named < users) vectors.fill(new Uint32Array(masking.queryLength));
    const served = new Uint8Array(users);
    for (let n = 0; n < named; n++) {
      const user = activeOnly ? from.numberBelow(users) : n;
      if (served[user] !== 0) this.#fail();
      served[user] = from.byte();
      if (activeOnly && !(served[user] & SERVED.own)) this.#fail();
      vectors[user] = this.#codec.read(from);
    }
    return { vectors, served };
  }

  #reader(offset: number): ByteReader {
    return new ByteReader(this.bytes, offset, () => this.#fail());
  }

  #fail(): never {
    damaged(this.name, "it holds no queries of this scheme");
  }
}

/** Computes each slot once and keeps it, so that reading a slot again does not draw new fillers. */
export function fixedSlots(scheme: FullScheme, slots: Slots): Slots {
  return slots.count === 1 ? oneSlot(slots.at(0)) : SlotTable.of(scheme, slots);
}

/** A number takes seven bits a byte, and the top bit says that more follow. */
export function numberBytes(value: number): number {
  return value < 128 ? 1 : 1 + numberBytes(Math.floor(value / 128));
}

class ByteWriter {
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

class ByteReader {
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
