/** How queries are stored in a query's file, a broadcast and a ledger, and how many slots those have room for. */
import { damaged } from "../errors.js";
import { LIMITS } from "../limits.js";
import { endOf, numbersBelow, type Run } from "../runs.js";
import { canShareColumns } from "../scheme/checks.js";
import type { FullScheme } from "../scheme/scheme.js";
import { countBlocks } from "../scheme/sizes.js";
import { areEmpty, emptySlots, oneSlot, SERVED, type SlotRange, type Slots } from "../scheme/slots.js";
import { guaranteesOf } from "../scheme/variant.js";
import { concat, isSparse } from "../scheme/vector.js";
import { numberBytes, SlotTable } from "./slot-table.js";
import { packingOf, VectorList } from "./vectors.js";

/** The most that a number below 2^32 takes. */
const NUMBER_BYTES = 5;
/** The most that all users' queries may take together, since a header holds them. */
const MOST_TABLE_BYTES = 2 ** 30;
/** Padding lies in a header's JSON, which must fit into a string. */
const MOST_PADDED_BYTES = 2 ** 28;
/** However small the library, a query may start this late. */
const LEAST_MOST_SLOTS = 4096;

/** The version of a placement's manifests, queries, broadcasts and ledger. */
export function versionFor({ block, activeOnly }: { block?: number; activeOnly?: boolean }): 1 | 2 {
  return block !== undefined || activeOnly ? 2 : 1;
}

/** What a header says of its table: the queries in a slot, and the slots. */
interface TableSize {
  readonly queries: number;
  readonly slots: number;
}

/** The limits on the slots that a query may reach, and on those that a broadcast may have. */
export interface MostSlots {
  readonly query: number;
  readonly broadcast: number;
}

export interface QueryFormat {
  readonly version: 1 | 2;

  /** An upper bound on the bytes of a table of this size. */
  mostBytes(size: TableSize): number;
  /** Slots without queries take no bytes, however many they are. */
  pack(slots: Slots): TableSize & { readonly table: Uint8Array };
  /** Checks the bytes that the file `name` holds. */
  unpack(name: string, size: TableSize, table: Uint8Array): Slots;
  /** `pack` and `unpack` for a user's own query. Unpacking gives `undefined` if no user could have made it. */
  packQuery(slots: Slots): Uint8Array;
  unpackQuery(name: string, slots: Run, table: Uint8Array): Slots | undefined;
  /**
   * The bytes that pad a table to the longest one in which the same users ask for as many blocks. A query that is not
   * masked names its blocks, so without padding its length would say something about them, even when encrypted.
   */
  paddingOf(slots: Slots, slotRanges?: readonly SlotRange[]): number;
}

/** What the formats need of a partition. */
interface Placed {
  readonly scheme: FullScheme;
  readonly lengths: readonly number[];
  readonly longest: number;
  readonly mostSlots: MostSlots;
}

export function queryFormatOf(placed: Placed): QueryFormat {
  return versionFor(placed.scheme) === 1 ? singleSlotFormat(placed.scheme) : tableFormat(placed);
}

/** Version 1 has one slot. A user's own query has no served byte. */
function singleSlotFormat(scheme: FullScheme): QueryFormat {
  const { masking } = scheme;
  const listOf = (users: number): VectorList =>
    new VectorList(packingOf(masking.alphabet, 1), users, masking.queryLength);
  function pack(slots: Slots): ReturnType<QueryFormat["pack"]> {
    const queries = slots.at(0).vectors.length;
    return { queries, slots: 1, table: listOf(queries).pack(slots.at(0)) };
  }
  return {
    version: 1,

    mostBytes: ({ queries }) => listOf(queries).bytes,
    pack,
    unpack: (_, { queries }, table) => oneSlot(listOf(queries).unpack(table)),
    packQuery: (slots) => pack(slots).table.subarray(slots.at(0).served.length),
    unpackQuery(_, __, table) {
      const bytes = concat(Uint8Array, [Uint8Array.of(SERVED.own), table]);
      const query = listOf(1).unpack(bytes);
      return bytes.length === listOf(1).bytes && masking.isQuery(query.vectors[0])
        ? oneSlot(query)
        : undefined;
    },
    paddingOf: () => 0,
  };
}

/** Version 2 has a table of slots. Queries that are not masked name their blocks, which shows a reader about where files start and end. */
export function tableFormat(placed: Placed): QueryFormat {
  const { scheme, mostSlots: most } = placed;
  const mostBytes = ({ queries, slots }: TableSize): number =>
    Math.min(MOST_TABLE_BYTES, queries * slots * entryBytesOf(scheme));
  function unpack(name: string, { queries, slots }: TableSize, table: Uint8Array): Slots {
    if (queries === 0) return emptySlots(slots);
    if (slots > most.broadcast) damaged(name, "it holds no queries of this scheme");
    return SlotTable.read(name, scheme, queries, slots, table);
  }
  return {
    version: 2,
    mostBytes,
    pack(slots) {
      if (areEmpty(slots)) return { queries: 0, slots: slots.count, table: new Uint8Array(0) };
      const { users, count, bytes } = SlotTable.of(scheme, slots);
      return { queries: users, slots: count, table: bytes };
    },
    unpack,
    packQuery: (slots) => SlotTable.of(scheme, slots).bytes,
    unpackQuery(name, range, table) {
      const slots = unpack(name, { queries: 1, slots: range.count }, table);
      const isOwn = (slot: number): boolean => (slots.at(slot).served[0] & SERVED.own) !== 0;
      return endOf(range) <= most.query && numbersBelow(range.count).every(isOwn) ? slots : undefined;
    },
    paddingOf(slots, slotRanges) {
      if (!isSparse(scheme)) return 0;
      const table = SlotTable.of(scheme, slots);
      const readable = mostBytes({ queries: table.users, slots: most.broadcast });
      const padded = Math.min(longestTable(placed, table, slotRanges), readable, MOST_PADDED_BYTES);
      return Math.max(0, padded - table.bytes.length);
    },
  };
}

/** What one user takes in one slot at most, but for the further terms of a sparse combination. */
function entryBytesOf(scheme: FullScheme): number {
  const { alphabet, queryLength } = scheme.masking;
  const queryBytes = isSparse(scheme) ? 3 * NUMBER_BYTES : packingOf(alphabet, 2).bytesFor(queryLength);
  return 2 * NUMBER_BYTES + 1 + queryBytes;
}

/**
 * A query has room for all blocks twice over, unless their masked queries would be too large. In a broadcast, a
 * column that is shared takes the slots of all its users.
 */
export function mostSlotsInTable(scheme: FullScheme): MostSlots {
  const fitting = (bytes: number): number => Math.floor(bytes / entryBytesOf(scheme));
  const enough = Math.max(2 * scheme.files, LEAST_MOST_SLOTS);
  const columnBytes = MOST_TABLE_BYTES / scheme.users;
  const query = isSparse(scheme)
    ? enough
    : Math.max(1, Math.min(enough, fitting(Math.min(LIMITS.queryBytes, columnBytes))));
  const shared = Math.min(fitting(columnBytes), 2 * LIMITS.blocks);
  return { query, broadcast: canShareColumns(scheme) ? Math.max(query, shared) : query };
}

/** The bytes of the longest table of sparse queries in which the same users ask for as many blocks. */
function longestTable(
  { scheme, lengths, longest: block }: Placed,
  table: SlotTable,
  slotRanges?: readonly SlotRange[],
): number {
  const { files: blocks, field, activeOnly, variant } = scheme;
  const userBytes = activeOnly ? numberBytes(table.users) : 0;

  const longestQuery = (count: number): number => {
    if (!guaranteesOf(variant).combinations) return count * numberBytes(blocks);
    // The longest combination has every file that fits into so many slots.
    const fitting = lengths.filter((length) => length <= count * block);
    const terms = countBlocks(fitting, block);
    const termBytes = numberBytes(blocks) + numberBytes(field.order - 1);
    return count * numberBytes(lengths.length) + Math.max(count, terms) * termBytes;
  };

  return (slotRanges?.map(({ count }) => count) ?? slotsOfEach(table, activeOnly)).reduce(
    (bytes, count) => (count === 0 ? bytes : bytes + count * (userBytes + 1) + longestQuery(count)),
    table.count * userBytes,
  );
}

/** In how many slots a table has a query for each of its users. */
function slotsOfEach(table: SlotTable, activeOnly: boolean | undefined): number[] {
  const counts = new Array<number>(table.users).fill(activeOnly ? 0 : table.count);
  for (let slot = 0; activeOnly && slot < table.count; slot++)
    table.at(slot).served.forEach((byte, user) => (counts[user] += byte & SERVED.own));
  return counts;
}
