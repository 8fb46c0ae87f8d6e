import { mkdirSync, readdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { GF } from "@splfr/core";
import { apply, decode, deliver, makeKeys, openLibrary, place, query, stream, update } from "@splfr/store";
import { expect } from "vitest";
import { blockScheme, readResult } from "./blocks.js";
import { filesOf, wanted } from "./data.js";
import { IN_MEMORY, sandbox } from "./folders.js";

export const BLOCK = 48;
export const OWN_KEYS = { variant: "p-lfr", ownKeys: true, activeOnly: true };

/**
 * A placement `p` of the folder `library`, with a plain model of that folder: a map from names to bytes. Lengths are in
 * symbols. A demand is a name, a list of names, or an object that gives names their coefficients.
 */
export async function fleet(
  options = {},
  { lengths = { a: 100, b: 48, "sub/c": 7, empty: 0, z: 130 }, ...placing } = {},
) {
  const at = sandbox({}, IN_MEMORY);
  const field = options.field ?? GF(256);
  const model = new Map();
  let made = 0;
  const fresh = (stem) => at(`${stem}-${made++}`);

  function write(name, content) {
    const bytes = Buffer.from(typeof content === "number" ? filesOf(field, [content], made++)[0] : content);
    mkdirSync(dirname(at("library", name)), { recursive: true });
    writeFileSync(at("library", name), bytes);
    model.set(name, bytes);
  }
  for (const [name, length] of Object.entries(lengths)) write(name, length);
  const library = await openLibrary(at("library"), { inBlocks: true, exclude: placing.exclude });
  const scheme = blockScheme({ block: BLOCK, ...options, files: library.files });
  await place(library, scheme, { out: at("p"), ...placing });

  const server = at("p/server");
  const cache = (user) => at(`p/user-${user + 1}`);
  const byIndex = (demand) =>
    function ({ files }) {
      const indexOf = (wish) => files.findIndex(({ name }) => name === wish);
      if (typeof demand === "string") return indexOf(demand);
      return Array.isArray(demand)
        ? { files: demand.map(indexOf) }
        : files.map(({ name }) => demand[name] ?? 0);
    };

  function resultOf(demand, files = model) {
    if (typeof demand === "string") return files.get(demand);
    if (Array.isArray(demand)) return Object.fromEntries(demand.map((name) => [name, files.get(name)]));
    return Buffer.from(
      wanted(
        field,
        Object.keys(demand).map((name) => files.get(name)),
        Object.values(demand),
      ),
    );
  }

  const self = {
    at,
    server,
    cache,
    model,
    fresh,
    write,
    byIndex,
    resultOf,
    remove(name) {
      rmSync(at("library", name));
      model.delete(name);
    },
    async stream() {
      const out = fresh("stream");
      await stream(server, { out });
      return out;
    },
    async stock(users, rounds = 20) {
      const path = await self.stream();
      for (const user of users) await makeKeys(cache(user), path, { rounds });
    },
    /** Updates the server, and applies the patch for some users. */
    async update(users = [], more = {}) {
      const patch = fresh("patch");
      const report = await update(server, { out: patch, ...more });
      for (const user of users) await apply(cache(user), patch);
      return { ...report, patch };
    },
    async ask(user, demand, more = {}) {
      const out = fresh("query");
      await query(cache(user), { demand: byIndex(demand), out, ...more });
      return out;
    },
    async answer(...queries) {
      const out = fresh("broadcast");
      await deliver(server, { queries, out });
      return out;
    },
    async result(user, broadcast) {
      const out = fresh("result");
      await decode(cache(user), broadcast, { out });
      return readResult(out);
    },
    /** Serves a demand for each user that is named, and compares the results with the model. */
    async expectServed(demands, more) {
      const queries = [];
      for (const [user, demand] of Object.entries(demands))
        queries.push(await self.ask(Number(user), demand, more));
      const broadcast = await self.answer(...queries);
      for (const [user, demand] of Object.entries(demands))
        expect(asText(await self.result(Number(user), broadcast))).toEqual(asText(resultOf(demand)));
      return broadcast;
    },
  };
  return self;
}

/** Vitest compares text far faster than bytes. */
export const asText = (result) =>
  Buffer.isBuffer(result)
    ? result.toString("hex")
    : Object.fromEntries(Object.entries(result).map(([name, bytes]) => [name, asText(bytes)]));

export const sizeOf = (path) => statSync(path).size;
export const namesUnder = (folder) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => statSync(join(folder, name)).isFile())
    .sort();
