/** Seeded sequences of every command that touches keys, on one placement, watched by a wiretapper who keeps all messages. */
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { createScheme, GF } from "@splfr/core";
import { enrol, fetchDemand, serve } from "@splfr/net";
import { man } from "@splfr/pda-man";
import {
  addKeys,
  decode,
  deliver,
  eraseKeys,
  inspect,
  openLibrary,
  place,
  query,
  refill,
} from "@splfr/store";
import { expect, onTestFinished, test } from "vitest";
import { filesOf, seeded } from "../support/data.js";
import { asLibrary, IN_MEMORY, sandbox } from "../support/folders.js";
import { reverseProxy } from "../support/http.js";
import { open } from "../support/reader.js";

const [USERS, FILES, STEPS] = [2, 8, 220];
const SEED = process.env.SPLFR_SEED ?? "2009.06000";
const files = filesOf(GF(256), [90, 80, 70, 60, 50, 40, 30, 20]);
const range = (count) => [...Array(count).keys()];
const listed = (folder) => (existsSync(folder) ? readdirSync(folder) : []);

/** What was sent under each key, and when each party could have known. Times are steps. */
class Wiretap {
  now = 0;
  broadcasts = new Map();
  /** For each user and round, its queries: `{ vector, demand, by, time }`, where `by` is a cache or "demands". */
  queries = new Map();
  times = new Map();

  note(...event) {
    if (!this.times.has(event.join())) this.times.set(event.join(), this.now);
  }

  before(time, ...event) {
    return this.times.get(event.join()) < time;
  }

  seeBroadcast(bytes) {
    const { keys, round, block } = open(bytes, "broadcast");
    expect(this.broadcasts.get(keys) ?? bytes, `the security keys of round ${round + 1}`).toEqual(bytes);
    this.broadcasts.set(keys, bytes);
    this.note("sent", round);
    return {
      round,
      vectors: range(USERS).map((user) => block.subarray(USERS + user * FILES).subarray(0, FILES)),
    };
  }

  seeQueryFile(bytes, by, demand) {
    const { holder, round, block } = open(bytes, "query");
    this.seeQuery(holder, round, { vector: block.subarray(0, FILES), by, demand });
    return round;
  }

  seeQuery(user, round, sent) {
    const earlier = this.queries.get(`${user},${round}`) ?? [];
    if (earlier.some(({ by, vector }) => by === sent.by && vector.equals(sent.vector))) return;
    const second = { ...sent, time: this.now };
    for (const first of earlier.filter(({ vector }) => !vector.equals(sent.vector))) {
      const excuse = this.excuse(user, round, first, second);
      expect(
        excuse,
        `user ${user + 1} in round ${round + 1}, by ${first.by} and then ${second.by}`,
      ).toBeDefined();
    }
    this.queries.set(`${user},${round}`, [...earlier, second]);
  }

  /** The two cases of docs/guarantees.md, each no wider than the page has it. */
  excuse(user, round, first, second) {
    if (first.by === second.by) return undefined;
    if (second.by === "demands")
      return this.before(second.time, "round asked", round) ? undefined : "demands";
    const handedOut = this.times.get(["handed out", second.by, round].join());
    const knew = (...event) => this.before(handedOut, ...event);
    if (knew("sent", round) || knew("accepted", user, round) || knew("used", `p/user-${user + 1}`, round))
      return undefined;
    if (first.by !== "demands") return "copies";
    return this.before(second.time, "used", second.by, round) ? undefined : "demands";
  }

  /** p = q − d, once for each user and round. */
  privacyVectors() {
    return [...this.queries.values()].map(([{ vector, demand }]) =>
      vector.with(demand, vector[demand] ^ 1).join(),
    );
  }
}

async function play(variant, seed) {
  const at = sandbox(asLibrary(files), IN_MEMORY);
  const random = seeded(seed);
  const pick = (list) => list[random.below(list.length)];
  const tap = new Wiretap();
  const scheme = createScheme({ pda: man.build({ users: USERS, t: 1 }), files: FILES, variant });
  const { placement } = await place(await openLibrary(at("library")), scheme, { out: at("p"), rounds: 3 });
  const caches = range(USERS).map((user) => ({ user, name: `p/user-${user + 1}` }));
  const [queries, deliveries, refills] = [[], [], []];
  const fresh = (kind) => at(`${kind}-${tap.now}`);
  const nextRound = async () => (await inspect(at("p/server"))).nextRound ?? 0;
  const expectFile = (path, file) => expect(readFileSync(path)).toEqual(Buffer.from(files[file]));

  let [server, fetching] = [undefined, undefined];
  const stop = async () => void (await server?.close(), (server = undefined));
  const restart = async (deadline) => {
    await stop();
    server = await serve(at("p/server"), { port: 0, deadline, refills: [at("refills")] });
  };
  onTestFinished(stop);
  const url = await reverseProxy(
    () => server.url,
    async (request, pass) => {
      if (request.body && fetching)
        tap.note("used", fetching.name, tap.seeQueryFile(request.body, fetching.name, fetching.demand));
      const answer = await pass();
      const [, name] = /files\/round-(\d+)/.exec(request.url) ?? [];
      if (name && answer.status === 200) tap.note("handed out", fetching.name, name - 1);
      if (answer.status === 202) {
        const { round, holder } = open(request.body, "query");
        tap.note("accepted", holder, round);
        tap.note("round asked", round);
      }
      return answer;
    },
  );

  async function askOffline() {
    const [{ user, name }, demand, out] = [pick(caches), random.below(FILES), fresh("query")];
    const round = (await nextRound()) + (random.below(4) === 0 ? 1 : 0);
    await query(at(name), { demand, round, out });
    tap.note("used", name, tap.seeQueryFile(readFileSync(out), name, demand));
    queries.push({ user, round, demand, out });
  }

  const COMMANDS = {
    query: askOffline,
    async "query, sent to serve"() {
      await restart(600);
      await askOffline();
      const { round, out } = queries.at(-1);
      const request = {
        method: "POST",
        body: readFileSync(out),
        headers: { "content-type": "application/octet-stream" },
      };
      await (await fetch(`${url}/v1/placements/${placement}/rounds/${round + 1}/queries`, request)).text();
    },
    async "deliver by demands"() {
      const [demands, out] = [range(USERS).map(() => pick([null, ...range(FILES)])), fresh("broadcast")];
      await deliver(at("p/server"), {
        demands,
        out,
        round: random.below(4) === 0 ? await nextRound() : undefined,
      });
      const { round, vectors } = tap.seeBroadcast(readFileSync(out));
      for (const [user, demand] of demands.entries())
        if (demand !== null) tap.seeQuery(user, round, { vector: vectors[user], by: "demands", demand });
      deliveries.push({ out, round, demands });
    },
    async "deliver by queries"() {
      const [round, out] = [await nextRound(), fresh("broadcast")];
      const chosen = range(USERS).map((user) =>
        queries.findLast((query) => query.user === user && query.round === round),
      );
      await deliver(at("p/server"), { queries: chosen.flatMap((query) => query?.out ?? []), out });
      tap.seeBroadcast(readFileSync(out));
      deliveries.push({ out, round, demands: chosen.map((query) => query?.demand) });
    },
    async decode() {
      const [{ user, name }, { out, round, demands } = {}] = [pick(caches), deliveries.at(-1)];
      await decode(at(name), out ?? at("none"), { out: fresh("result") });
      expectFile(fresh("result"), demands[user]);
      tap.note("used", name, round);
    },
    async enrol() {
      if (!server) await restart(600);
      const user = random.below(USERS);
      fetching = random.below(3) === 0 ? pick(caches) : { user, name: `copy-${tap.now}` };
      const token = readFileSync(at(`p/user-${fetching.user + 1}/token`), "utf8");
      if ((await enrol(url, at(fetching.name), { token })).created) caches.splice(USERS + user, 1, fetching);
    },
    async fetch() {
      await restart(0.005);
      fetching = { ...pick(caches), demand: random.below(FILES) };
      await fetchDemand(url, at(fetching.name), { demand: fetching.demand, out: fresh("result") });
      expectFile(fresh("result"), fetching.demand);
    },
    "serve again": () => restart(600),
    "stop serving": stop,
    async refill() {
      await refill(at("p/server"), { rounds: 2, out: at(`refills/${tap.now}`) });
      refills.push(at(`refills/${tap.now}`));
      for (const { name } of caches) if (random.below(4) > 0) await addKeys(at(name), [refills.at(-1)]);
    },
    "add-keys": () => addKeys(at(pick(caches).name), refills.length > 0 ? refills : [at("none")]),
    "erase-keys": () => eraseKeys(at(pick(["p/server", ...caches.map(({ name }) => name)]))),
  };

  const succeeded = new Set();
  for (tap.now = 0; tap.now < STEPS; tap.now++) {
    const name = pick(Object.keys(COMMANDS));
    fetching = undefined;
    try {
      await COMMANDS[name]();
      succeeded.add(name);
    } catch (error) {
      const isRefusal =
        ["input", "spent"].includes(error.kind) || /has removed the broadcast/.test(error.message);
      if (!isRefusal) throw new Error(`step ${tap.now}, ${name}: ${error.message}`, { cause: error });
    }
    for (const round of listed(at("p/server/served"))) {
      const broadcast = at("p/server/served", round, "broadcast");
      if (existsSync(broadcast)) tap.seeBroadcast(readFileSync(broadcast));
    }
  }
  expect([...succeeded].sort()).toEqual(Object.keys(COMMANDS).sort());
  expect(tap.broadcasts.size).toBeGreaterThan(15);
  expect(new Set(tap.privacyVectors()).size).toBe(tap.queries.size);
}

test.each([
  ["sp-lfr", 1],
  ["sp-lfr", 2],
  ["p-fr", 3],
])(
  "under %s, sequence %i uses no key twice but as the guarantees say, and every result is right",
  (variant, n) => play(variant, `${SEED} ${n}`),
);
