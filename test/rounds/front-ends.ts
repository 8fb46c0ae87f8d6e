import { readFileSync } from "node:fs";
import { createScheme, GF } from "@splfr/core";
import { partitionOf } from "@splfr/core/internal";
import { man } from "@splfr/pda-man";
import * as store from "@splfr/store";
import { readResult } from "../support/blocks.js";
import { filesOf } from "../support/data.js";
import { sandbox } from "../support/folders.js";
import { open } from "../support/reader.js";

const [SIGNATURE_BYTES, DIGEST_BYTES] = [64, 32];

/**
 * Each front end places a library and gives the same five steps: `ask`, `deliver`, `answer`, `decode` and `refill`.
 * A broadcast is seen as its `round`, its `queries`, its `served` bytes, and the signals of its `stripes`.
 */
export const FRONT_ENDS = {
  "in memory": inMemory,
  "on files": onFiles,
  "on files, with two threads": (setup) => onFiles(setup, store.threadRunner({ threads: 2 })),
};

/** A scheme for three users, and a library for it. */
export function system({ lengths = [3000, 2000, 31], ...options } = {}) {
  const array = options.parts || options.trivial ? {} : { pda: man.build({ users: 3, t: 1 }) };
  const scheme = createScheme({ ...array, files: lengths.length, ...options });
  return { scheme, files: filesOf(options.field ?? GF(256), lengths) };
}

/** Many files make stripes short, so these few bytes make four or more. */
export const MANY_STRIPES = [250_000, 170_001, 12, ...Array(197).fill(0)];

/** Cuts signals into stripes, of which each is followed by `gap` bytes. */
function stripesOf({ scheme, files }, queries, served, bytes, gap) {
  const partition = partitionOf(
    scheme,
    files.map(({ length }) => ({ name: "", length })),
  );
  const chunks = partition.chunksOf({ count: 1, at: () => ({ vectors: queries, served }) });
  let end = -gap;
  return [...partition].map((stripe) =>
    Buffer.from(bytes.subarray((end += gap), (end += chunks.bytesOf(stripe.index)))),
  );
}

async function inMemory(setup) {
  const { scheme, files, rounds, random } = setup;
  const { server, caches, refill, updateKeys } = scheme.place(files, {
    rounds,
    random,
    nullDemand: "filler",
  });
  const seen = (sent) => {
    if (scheme.keyUpdate) updateKeys(sent);
    const { round, queries, served, signals } = sent;
    const stripes = stripesOf(setup, queries, served, signals, 0);
    return { sent, round, queries: queries.map((query) => [...query]), served: [...served], stripes };
  };
  return {
    ask: async (user, demand, round) => caches[user].query(demand, round),
    deliver: async (demands) => seen(server.deliver(demands)),
    answer: async (queries) => seen(server.answer(queries)),
    decode: async (user, { sent }) => Buffer.from(caches[user].decode(sent)),
    refill: async (more) => refill(more),
  };
}

/** The five steps on a library whose files have these `names`. `see` reads a broadcast, given it and the server's folder. */
export async function stepsOnFiles({ scheme, files, rounds, random }, { names, runner, see }) {
  const at = sandbox(Object.fromEntries(files.map((bytes, n) => [`library/${names[n]}`, bytes])));
  await store.place(await store.openLibrary(at("library")), scheme, {
    out: at("placed"),
    rounds,
    random,
    runner,
  });
  const server = at("placed/server");
  const cache = (user) => at(`placed/user-${user + 1}`);
  let outputs = 0;
  async function written(write) {
    const out = at(`output-${outputs++}`);
    await write(out);
    return out;
  }
  async function send(options) {
    const sent = await written((out) => store.deliver(server, { ...options, out, runner }));
    return { sent, ...see(readFileSync(sent), server) };
  }
  return {
    ask: (user, demand, round) => written((out) => store.query(cache(user), { demand, round, out })),
    deliver: (demands) => send({ demands }),
    answer: (queries) => send({ queries }),
    decode: async (user, { sent }) =>
      readResult(await written((out) => store.decode(cache(user), sent, { out }))),
    async refill(more) {
      const dealer = scheme.blind ? at("placed/dealer") : server;
      const made = await written((out) => store.refill(dealer, { rounds: more, random, runner, out }));
      if (scheme.blind) await store.addKeys(server, [made]);
      for (let user = 0; user < scheme.users; user++) await store.addKeys(cache(user), [made]);
    },
  };
}

function onFiles(setup, runner) {
  const { scheme, files } = setup;
  function see(broadcast) {
    const header = open(broadcast, "broadcast");
    const { round } = header;
    const block = [...header.block];
    // Every field of these tests has entries of one byte.
    const served = block.splice(0, scheme.users);
    const length = block.length / scheme.users;
    const queries = served.map((_, user) => block.slice(user * length, (user + 1) * length));
    const signals = header.take.rest().subarray(SIGNATURE_BYTES);
    const vectors = queries.map((query) => Uint32Array.from(query));
    return { round, queries, served, stripes: stripesOf(setup, vectors, served, signals, DIGEST_BYTES) };
  }
  return stepsOnFiles(setup, { names: files.map((_, n) => 1000 + n), runner, see });
}
