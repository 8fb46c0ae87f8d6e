/** The queries of many slots, packed as they are stored. A slot is unpacked only while it is worked on. */
import { blocksIn } from "../blocks/sizes.js";
import { damaged } from "../errors.js";
import { LIMITS } from "../limits.js";
import { canShareColumns } from "../round/columns.js";
import { emptySlots, type Queries, SERVED, type Slots, type Turn } from "../round/slots.js";
import type { Layout } from "../scheme/layout.js";
import { isSparse } from "../scheme/notation.js";
import type { FullScheme } from "../scheme/scheme.js";
import { guaranteesOf } from "../scheme/variant.js";
import type { Vector } from "../scheme/vector.js";
import { ByteReader, ByteWriter, numberBytes } from "./cursor.js";
import { tightPacking } from "./vectors.js";

/** The most that a number below 2^32 takes. */
const NUMBER_BYTES = 5;
/** The most that all users' queries may take together, since a header holds them. */
const MOST_TABLE_BYTES = 2 ** 30;
/** Padding lies in a header's JSON, which must fit into a string. */
const MOST_PADDED_BYTES = 2 ** 28;
/** However small the library, a query may start this late. */
const LEAST_MOST_SLOTS = 4096;

interface QueryCodec {
  write(vector: Vector, to: ByteWriter): void;
  read(from: ByteReader): Vector;
}

function denseCodec({ masking }: FullScheme): QueryCodec {
  const { queryLength, alphabet } = masking;
  const packing = tightPacking(alphabet);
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

/** What one user takes in one slot at most, but for the further terms of a sparse combination. */
function entryBytesOf(scheme: FullScheme): number {
  const { alphabet, queryLength } = scheme.masking;
  return (
    2 * NUMBER_BYTES +
    1 +
    (isSparse(scheme) ? 3 * NUMBER_BYTES : tightPacking(alphabet).bytesFor(queryLength))
  );
}

/** No query reaches past this many slots. It is enough for all blocks twice over, unless their queries would be too large. */
export function mostSlots(scheme: FullScheme): number {
  if (scheme.block === undefined) return 1;
  const enough = Math.max(2 * scheme.files, LEAST_MOST_SLOTS);
  if (isSparse(scheme)) return enough;
  const bytes = Math.min(LIMITS.queryBytes, MOST_TABLE_BYTES / scheme.users);
  return Math.max(1, Math.min(enough, Math.floor(bytes / entryBytesOf(scheme))));
}

/** No broadcast has more slots. A column that is shared takes those of all its users. */
export function mostSlotsInBroadcast(scheme: FullScheme): number {
  if (scheme.block === undefined || !canShareColumns(scheme)) return mostSlots(scheme);
  const fitting = Math.floor(MOST_TABLE_BYTES / scheme.users / entryBytesOf(scheme));
  return Math.max(mostSlots(scheme), Math.min(fitting, 2 * LIMITS.blocks));
}

/** No table for this many users is longer. */
export function mostTableBytes(scheme: FullScheme, users: number, slots: number): number {
  return Math.min(MOST_TABLE_BYTES, users * slots * entryBytesOf(scheme));
}

/** The table of a query or a broadcast, and the padding that its header takes. */
export function packWithPadding(
  layout: Layout,
  { slots, turns }: { readonly slots: Slots; readonly turns?: readonly Turn[] },
  isEncrypted: boolean,
): { table: Uint8Array; padding: number } {
  const table = SlotTable.of(layout.scheme, slots);
  return { table: table.bytes, padding: isEncrypted ? paddingOf(layout, table, turns) : 0 };
}

/**
 * How much a table lacks of the longest one in which the same users ask for as many blocks. A query that is not masked
 * names its blocks, so without this padding its length would show something of them through any cipher.
 */
function paddingOf({ scheme, lengths }: Layout, table: SlotTable, turns?: readonly Turn[]): number {
  const { block, files: blocks, field, activeOnly, variant } = scheme;
  if (block === undefined || !isSparse(scheme)) return 0;
  const userBytes = activeOnly ? numberBytes(table.users) : 0;

  const longestQuery = (count: number): number => {
    if (!guaranteesOf(variant).combinations) return count * numberBytes(blocks);
    // The longest combination has every file that fits into so many slots.
    const terms = lengths.reduce(
      (sum, length) => (length <= count * block ? sum + blocksIn(length, block) : sum),
      0,
    );
    const termBytes = numberBytes(blocks) + numberBytes(field.order - 1);
    return count * numberBytes(lengths.length) + Math.max(count, terms) * termBytes;
  };

  const longest = (turns?.map(({ count }) => count) ?? slotsOfEach(table, activeOnly)).reduce(
    (bytes, count) => (count === 0 ? bytes : bytes + count * (userBytes + 1) + longestQuery(count)),
    table.count * userBytes,
  );
  const readable = mostTableBytes(scheme, table.users, mostSlotsInBroadcast(scheme));
  return Math.max(0, Math.min(longest, readable, MOST_PADDED_BYTES) - table.bytes.length);
}

/** In how many slots a table has a query for each of its users. */
function slotsOfEach(table: SlotTable, activeOnly: boolean | undefined): number[] {
  const counts = new Array<number>(table.users).fill(activeOnly ? 0 : table.count);
  for (let slot = 0; activeOnly && slot < table.count; slot++)
    table.at(slot).served.forEach((byte, user) => (counts[user] += byte & SERVED.own));
  return counts;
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

  /** Asks for each slot once, so the table has the same fillers at every later look. */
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
    if (count > mostSlotsInBroadcast(scheme)) table.#fail();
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

/** What a header says of its table: the queries in a slot, and the slots. */
interface TableSize {
  readonly queries: number;
  readonly slots: number;
}

/** Slots without queries take no bytes, however many they are. */
export function packSlots(scheme: FullScheme, slots: Slots): TableSize & { readonly table: Uint8Array } {
  if (slots.at(0).vectors.length === 0) return { queries: 0, slots: slots.count, table: new Uint8Array(0) };
  const { users, count, bytes } = SlotTable.of(scheme, slots);
  return { queries: users, slots: count, table: bytes };
}

export function unpackSlots(
  name: string,
  scheme: FullScheme,
  { queries, slots }: TableSize,
  table: Uint8Array,
): Slots {
  return queries === 0 ? emptySlots(slots) : SlotTable.read(name, scheme, queries, slots, table);
}
