/** What `toBytes` writes. These stand apart from the formats of files, which a browser's bundle then does without. */
import { batch, scheme } from "./description.js";
import { count, defineFormat, flag, listOf, objectOf, positive, text } from "./format.js";

const coreCache = {
  placement: text,
  user: count,
  scheme,
  lengths: listOf(count),
  packetBytes: listOf(positive),
  rounds: count,
  maskedByServer: listOf(count),
};
const coreCacheV2 = {
  ...coreCache,
  batch,
  asked: listOf(objectOf({ round: count, queries: count, slots: positive, bytes: count })),
  finished: listOf(count),
};
const coreBroadcast = { placement: text, round: count, answersQueries: flag };
const coreQuery = { placement: text, round: count, user: count };

export const MEMORY_FORMATS = {
  corecache: defineFormat("corecache", {
    1: { ...coreCache, asked: listOf(count) },
    2: coreCacheV2,
    3: coreCacheV2,
    4: coreCacheV2,
  }),
  corebroadcast: defineFormat("corebroadcast", {
    1: { ...coreBroadcast, users: count, queryLength: count, served: flag },
    2: { ...coreBroadcast, slots: positive, queryLengths: listOf(count) },
  }),
  corequery: defineFormat("corequery", {
    1: coreQuery,
    2: { ...coreQuery, firstSlot: count, isList: flag, queryLengths: listOf(count) },
  }),
};
