/**
 * All that a placement draws is distinct and looks uniform. The files are read by the second reader, as docs/formats.md
 * describes them. The randomness is the platform's own, and looks-random.ts gives the chance of a false alarm.
 *
 * Every placement is over GF(256), where an element is a byte, and has MAN's array for 3 users with t = 1. That has 3 rows
 * and 3 symbols, and each user has 2 key packets in a stripe.
 */
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { addKeys, addUser, apply, makeKeys, removeUser, threadRunner } from "@splfr/store";
import { describe, expect, test } from "vitest";
import { readRounds } from "../support/block-reader.js";
import { cli } from "../support/cli.js";
import { BLOCK, fleet, OWN_KEYS } from "../support/fleet.js";
import { decrypt } from "../support/fleet-reader.js";
import { sandbox } from "../support/folders.js";
import { arithmetic, hmac, open, range, readNoise, stripesOf } from "../support/reader.js";
import { expectRandom } from "./looks-random.js";

const PDA = "--pda man:users=3,t=1";
const USERS = [1, 2, 3];

const header = (path, format, version) => open(readFileSync(path), format, version);
const halves = (bytes) => [bytes.subarray(0, bytes.length / 2), bytes.subarray(bytes.length / 2)];

/**
 * Adds the three security keys of a stripe to `found`. `held` has each user's two key packets, less any p·W. Two users
 * hold each key, and their agreement shows that these are the security keys themselves.
 */
function addSecurityKeys(found, name, held) {
  const [[v12, v13], [v21, v23], [v31, v32]] = held.map(halves);
  expect([v12.equals(v21), v13.equals(v31), v23.equals(v32)], name).toEqual([true, true, true]);
  [v12, v13, v23].forEach((key, symbol) => found.set(`the key of symbol ${symbol} in ${name}`, key));
}

/** The rounds of a cache in blocks, from its folder of keys. `blocks` is how many entries a privacy vector has. */
function roundsIn(folder, blocks) {
  return readdirSync(folder)
    .flatMap((name) => readRounds(readFileSync(join(folder, name)), 1 + blocks, (2 * BLOCK) / 3))
    .map(({ round, secrets, packets }) => ({ round, pad: secrets[0], vector: secrets.subarray(1), packets }))
    .sort((a, b) => a.round - b.round);
}

describe("dealt keys of whole files", () => {
  // Many files make the stripes short. All bytes are zero, so that p·W cannot hide a security key that is used twice.
  const FILES = 400;
  const LIBRARY = Object.fromEntries(
    range(FILES).map((n) => [`library/${1000 + n}`, Buffer.alloc(n < 3 ? 100_000 : 0)]),
  );

  /** Places two rounds, and refills one round twice. `pieces` is how many packets a stripe is cut into. */
  async function dealt(flags, { dealer = "server", version = 1, pieces = 3 } = {}) {
    const at = sandbox(LIBRARY);
    const splfr = cli(at());
    await splfr.ok(`place library ${PDA} ${flags} --rounds 2 --threads 2 --out p`);
    for (const threads of [1, 2]) {
      await splfr.ok(`refill p/${dealer} --threads ${threads} --out refill --force`);
      for (const user of USERS) await splfr.ok(`add-keys p/user-${user} refill/user-${user}`);
    }
    const manifest = header(at("p/user-1/cache"), "cache", version);
    const stripes = stripesOf(manifest, [{ share: [1, 1], F: pieces }], 1);
    expect(stripes.length).toBeGreaterThan(2);
    return { at, manifest, stripes };
  }

  /** `unmask` takes p·W off a user's key packets in a stripe. */
  function expectRandomKeys({ at, stripes }, vectorLength, unmask = (packets) => packets) {
    const [vectors, keys] = [new Map(), new Map()];
    for (const round of [1, 2, 3, 4]) {
      const files = USERS.map((user) => header(at(`p/user-${user}/keys/round-${round}`), "keys"));
      files.forEach(({ block }, n) => {
        expect(block.length).toBe(1 + vectorLength);
        vectors.set(`the vector of user ${n + 1} in round ${round}`, block.subarray(1));
      });
      stripes.forEach(({ P }, x) => {
        const held = files.map(({ block, chunk }) => unmask(chunk(x, 2 * P), block.subarray(1), x));
        addSecurityKeys(keys, `round ${round}, stripe ${x}`, held);
      });
    }
    expectRandom(vectors);
    expectRandom(keys);
  }

  test.each([
    ["--variant sp-lfr", "server"],
    ["--variant sp-fr --blind", "dealer"],
  ])("are random across users, stripes, rounds and refills: %s", async (flags, dealer) => {
    expectRandomKeys(await dealt(flags, { dealer }), FILES);
  });

  test("are random under secretive, and so are its query pads and its noise across files and stripes", async () => {
    // A user caches one of three shares, so a stripe has two pieces and one packet of noise.
    const placed = await dealt("--scheme secretive", { version: 3, pieces: 2 });
    const { at, manifest, stripes } = placed;
    const noise = readNoise(readFileSync(at("p/server/noise")), manifest.files, stripes, 1);
    const named = noise.flatMap((ofStripe, x) =>
      ofStripe.flatMap((bytes, file) => (bytes ? [[`the noise of file ${file} in stripe ${x}`, bytes]] : [])),
    );
    expectRandom(new Map(named));

    // Every share of a file of zeros is its noise. A privacy vector is followed by a query pad of the same length.
    const { mul } = arithmetic(manifest.scheme.field);
    expectRandomKeys(placed, 2 * FILES, (packets, p, x) => {
      noise[x].forEach((share, file) => {
        if (!share) return;
        const products = range(256).map((byte) => mul(p[file], byte));
        packets = packets.map((byte, n) => byte ^ products[share[n % share.length]]);
      });
      return packets;
    });
  });
});

describe("dealt keys in blocks", () => {
  /** Places a library of zeros, whose key packets are the security keys. `collect` reads the keys that the users have by then. */
  async function dealt(blocks, flags) {
    const at = sandbox({ "library/a": Buffer.alloc((blocks - 1) * BLOCK), "library/b": Buffer.alloc(BLOCK) });
    const splfr = cli(at());
    await splfr.ok(`place library ${PDA} --block ${BLOCK} ${flags} --out p`);
    const [vectors, pads, keys] = [new Map(), new Map(), new Map()];
    function collect(folder, count, entries) {
      const users = USERS.map((user) => roundsIn(at(folder, `user-${user}/keys`), entries));
      users.forEach((rounds, n) => {
        expect(rounds.length).toBe(count);
        pads.set(`the served pads of user ${n + 1} in ${folder}`, Buffer.from(rounds.map(({ pad }) => pad)));
        for (const { round, vector } of rounds)
          vectors.set(`the vector of user ${n + 1} in round ${round} of ${folder}`, vector);
      });
      users[0].forEach(({ round }, n) => {
        const held = users.map((rounds) => rounds[n].packets);
        addSecurityKeys(keys, `round ${round} of ${folder}`, held);
      });
    }
    return { at, splfr, collect, vectors, pads, keys };
  }

  test.each([
    ["--variant sp-lfr", "server"],
    ["--variant sp-fr --blind", "dealer"],
  ])("are random across users, rounds, refills and generations: %s", async (flags, dealer) => {
    const { at, splfr, collect, vectors, pads, keys } = await dealt(32, `${flags} --rounds 16`);
    collect("p", 16, 32);
    await splfr.ok(`refill p/${dealer} --rounds 16 --out before`);
    collect("before", 16, 32);

    writeFileSync(at("library/new"), Buffer.alloc(BLOCK));
    await splfr.ok("update p/server --out patch");
    if (dealer === "dealer") await splfr.ok("apply p/dealer patch");
    await splfr.ok(`refill p/${dealer} --rounds 16 --out after`);
    collect("after", 16, 33);
    for (const secrets of [vectors, pads, keys]) expectRandom(secrets);
  });

  test("are random across batches and threads", async () => {
    // Long vectors make the batches short.
    const blocks = 4096;
    const { at, splfr, collect, vectors, keys } = await dealt(blocks, "--variant sp-lfr");
    const rounds = header(at("p/server/server"), "server", 2).batch + 3;
    await splfr.ok(`refill p/server --rounds ${rounds} --threads 2 --out refill`);
    collect("refill", rounds, blocks);
    for (const secrets of [vectors, keys]) expectRandom(secrets);
  });
});

// An own key's packets are p·W, so its vector is all that is drawn.
test("own keys are random across batches, threads, streams, users and generations, with their entries for new blocks", async () => {
  const ROUNDS = 256;
  const { server, cache, stream, write, update } = await fleet(OWN_KEYS, {
    lengths: { a: 31 * BLOCK, b: BLOCK },
  });
  let [home, blocks] = [".", 32];
  const stocks = new Map();

  /** Runs a step that must take several jobs, since each job is a batch. */
  async function inBatches(threads, step) {
    let jobs = 0;
    await step({ runner: threadRunner({ threads }), progress: (_, total) => (jobs = total) });
    expect(jobs).toBeGreaterThan(1);
  }
  async function make(user, threads) {
    const path = await stream();
    await inBatches(threads, (options) => makeKeys(cache(user), path, { rounds: ROUNDS, ...options }));
    stocks.set(user, (stocks.get(user) ?? 0) + ROUNDS);
  }
  async function addBlocks(count, threads) {
    write(`new-${count}`, count * BLOCK);
    const { patch, generation } = await update();
    for (const user of stocks.keys())
      await inBatches(threads, (options) => apply(cache(user), patch, options));
    [home, blocks] = [`generation-${generation + 1}`, blocks + count];
  }
  function expectRandomStocks() {
    const vectors = new Map();
    for (const [user, count] of stocks) {
      const rounds = roundsIn(join(cache(user), home, "keys"), blocks);
      expect(rounds.length).toBe(count);
      for (const { round, vector } of rounds) vectors.set(`own key ${round} of user ${user}`, vector);
    }
    expectRandom(vectors);
  }

  await make(0, 2);
  await make(0, 1);
  await make(1, 1);
  expectRandomStocks();

  await addBlocks(32, 2);
  await make(0, 1);
  // The new user shares the column of user 0.
  await addUser(server, { out: cache(3) });
  await make(3, 1);
  await addBlocks(1, 1);
  expectRandomStocks();
});

describe("an encrypted fleet", () => {
  /** Sends a file of each kind, and then twice removes a user, adds one, and sends again. Each period has its cipher key. */
  async function periodsOfFleet() {
    const all = await fleet(OWN_KEYS, { encrypt: true });
    const { server, cache, fresh, write, update, stream, ask, answer } = all;
    const periods = [];
    async function send(cipherKey, shares) {
      write("a", 100);
      const forAll = { patch: (await update([0])).patch, stream: await stream() };
      await makeKeys(cache(0), forAll.stream, { rounds: 3 });
      const query = await ask(0, "a");
      forAll.broadcast = await answer(query);
      periods.push({ cipherKey, forAll, forOne: [query, ...shares] });
    }

    await send(header(join(server, "server"), "server", 2).cipherKeys[0], []);
    for (const user of [1, 2]) {
      const out = fresh("shares");
      await removeUser(server, user, { out });
      await addKeys(cache(0), [out]);
      await addUser(server, { out: cache(user + 2) });
      const shares = readdirSync(out).map((name) => join(out, name, "cipher"));
      await send(header(join(cache(0), "cipher-keys"), "cipher").keys[user], shares);
    }
    return { ...all, periods };
  }

  test("sends each patch, stream and broadcast under the cipher key of the last removal", async () => {
    const { periods } = await periodsOfFleet();
    for (const [removals, { cipherKey, forAll }] of periods.entries()) {
      for (const [kind, path] of Object.entries(forAll)) {
        const id = hmac(cipherKey, "id").toString("hex", 0, 8);
        expect(header(path, "encrypted").key, `the key of the ${kind} after removal ${removals}`).toBe(id);
        const { plain } = decrypt(readFileSync(path), { cipherKeys: [cipherKey] });
        expect(String(plain.subarray(0, 23))).toMatch(`splfr-${kind} `);
      }
    }
  });

  test("has random cipher keys, salts, seeds and tokens, across generations and as users leave and join", async () => {
    const { server, cache, periods } = await periodsOfFleet();
    const secrets = new Map();
    const add = (name, hex) => secrets.set(name, Buffer.from(hex, "hex"));
    periods.forEach(({ cipherKey, forAll, forOne }, n) => {
      add(`cipher key ${n}`, cipherKey);
      for (const path of [...Object.values(forAll), ...forOne])
        add(`the salt of ${path}`, header(path, "encrypted").salt);
    });
    add("the server's seed", header(join(server, "server"), "server", 2).seeds.user);
    for (const user of range(5)) {
      add(`the seed of user ${user}`, header(join(cache(user), "cache"), "cache", 2).seeds.user);
      add(
        `the token of user ${user}`,
        readFileSync(join(cache(user), "token"), "utf8")
          .split(".")[3]
          .slice(0, 56),
      );
    }
    expectRandom(secrets);
  });
});
