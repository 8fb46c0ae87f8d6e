/** Queries and broadcasts as programs see them, to and from the slots that the parties work on. */
import { SplfrError } from "../errors.js";
import { versionFor } from "../formats/queries.js";
import { type Partition, servedByte } from "../partition/partition.js";
import { numbersBelow } from "../runs.js";
import type { Broadcast, Query } from "../scheme/placement.js";
import type { FullScheme } from "../scheme/scheme.js";
import { ownQuery, SERVED, type Slots, type UserQuery } from "../scheme/slots.js";
import { concat } from "../scheme/vector.js";

function allOf(slots: Slots): Pick<Required<Broadcast>, "queries" | "served"> {
  const all = numbersBelow(slots.count).map((slot) => slots.at(slot));
  const bytes = all.map((queries) => queries.served);
  const served = bytes.length === 1 ? bytes[0] : concat(Uint8Array, bytes);
  return { queries: all.flatMap(({ vectors }) => vectors), served };
}

export function showQuery(
  { block }: FullScheme,
  placement: string,
  { user, broadcastNumber: round, firstSlot, slots }: UserQuery,
): Query {
  const { queries, served } = allOf(slots);
  const inBlocks = { more: queries.slice(1), firstSlot, isList: (served[0] & SERVED.list) !== 0 };
  return { placement, round, user, vector: queries[0], ...(block !== undefined && inBlocks) };
}

/** Gives nothing for a query that is not one of the scheme. The vectors are copies, which a program cannot change. */
export function readQuery({ scheme, mostSlots }: Partition, query: Query): UserQuery | undefined {
  const { user, round, vector, more = [], firstSlot = 0 } = query;
  const isSound =
    user >= 0 &&
    user < scheme.users &&
    Number.isInteger(firstSlot) &&
    firstSlot >= 0 &&
    firstSlot + more.length < mostSlots.query &&
    [vector, ...more].every((each) => scheme.masking.isQuery(each));
  if (!isSound) return undefined;
  const vectors = [vector, ...more].map((each) => each.slice());
  const served = servedByte(query);
  return {
    user,
    broadcastNumber: round,
    firstSlot,
    slots: { count: vectors.length, at: (slot) => ownQuery(vectors[slot], served) },
  };
}

export function showSlots(
  partition: Partition,
  slots: Slots,
  withServed: boolean,
): Pick<Broadcast, "slots" | "queries" | "served"> {
  const { queries, served } = allOf(slots);
  return { ...partition.showSlots(slots.count), queries, ...(withServed && { served }) };
}

/** Checks a broadcast's queries. If it has no served bytes, they are taken as zero. */
export function readSlots(
  { scheme, mostSlots }: Partition,
  { slots: count = 1, queries, served }: Broadcast,
): Slots {
  const { users, masking } = scheme;
  const hasOneForEach =
    queries.length === count * users && (served?.length ?? queries.length) === queries.length;
  const needsServed = versionFor(scheme) === 2;
  if (!hasOneForEach || count < 1 || count > mostSlots.query || (needsServed && !served)) wrongSize();
  if (!queries.every((query) => masking.isQuery(query))) wrongSize();
  const bytes = served ?? new Uint8Array(users);
  if (count === 1) return { count, at: () => ({ vectors: queries, served: bytes }) };
  return {
    count,
    at: (slot) => ({
      vectors: queries.slice(slot * users, (slot + 1) * users),
      served: bytes.subarray(slot * users, (slot + 1) * users),
    }),
  };
}

export function wrongSize(): never {
  throw new SplfrError("damaged", "the broadcast's queries or signals have the wrong size. Get it again.");
}
