import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createScheme, GF } from "@splfr/core";
import { man } from "@splfr/pda-man";
import {
  addKeys,
  addUser,
  apply,
  compact,
  decode,
  deliver,
  eraseKeys,
  inspect,
  makeKeys,
  openLibrary,
  place,
  query,
  refill,
  removeUser,
  stream,
  update,
} from "@splfr/store";
import { expect } from "vitest";
import { blockScheme, readResult } from "./blocks.js";
import { filesOf } from "./data.js";
import { asLibrary, IN_MEMORY, sandbox } from "./folders.js";

const files = filesOf(GF(256), [64, 47]);
const schemeOf = (options) => createScheme({ pda: man.build({ users: 2, t: 1 }), files: 2, ...options });

/** A folder with a library. Each case works in `work` inside it. */
function stage() {
  const root = sandbox(
    { ...asLibrary(files), "demands.txt": "a\nb\n", "lists.json": '[{"files": ["a", "b"]}, "b"]' },
    IN_MEMORY,
  );
  return { root, at: (...names) => root("work", ...names) };
}

const placing =
  (options, more) =>
  async ({ root, at }) =>
    place(await openLibrary(root("library")), schemeOf(options), { out: at("placed"), ...more });
const send = (at, out, more = { demands: [0, 1] }) => deliver(at("placed/server"), { out: at(out), ...more });

async function expectFile(at, broadcast, file = 0) {
  await decode(at("placed/user-1"), at(broadcast), { out: at("checked"), force: true });
  expect(readFileSync(at("checked"))).toEqual(Buffer.from(files[file]));
}

async function expectRound({ at }, round) {
  await send(at, "proof", { demands: [1, 0], round });
  await expectFile(at, "proof", 1);
}

const placedAnd = (options, then) => async (paths) => {
  await placing(options)(paths);
  await then(paths);
};

/** In blocks of 32 bytes, each file has two. */
async function placingBlocks({ root, at }, rounds = 6) {
  const scheme = blockScheme({ pda: man.build({ users: 2, t: 1 }), activeOnly: true, files, block: 32 });
  await place(await openLibrary(root("library")), scheme, { out: at("placed"), rounds });
}
const BOTH = { demands: [{ files: [0, 1] }, 1] };

async function expectBoth(at, broadcast) {
  await decode(at("placed/user-1"), at(broadcast), { out: at("checked"), force: true });
  expect(readResult(at("checked"))).toEqual({ a: Buffer.from(files[0]), b: Buffer.from(files[1]) });
}

async function sentBlocks(paths) {
  await placingBlocks(paths);
  await send(paths.at, "broadcast", BOTH);
}

const IN_BLOCKS = {
  "place in blocks": {
    prepare: async () => {},
    run: placingBlocks,
    line: "place ../library --pda man:users=2,t=1 --block 32 --active-only --rounds 6 --out placed",
    out: "placed",
    check: expectRound,
  },
  "query in blocks": {
    // The server is two rounds ahead of the cache, whose ledger must pass over them.
    prepare: (paths) => placingBlocks(paths).then(() => send(paths.at, "missed")),
    run: ({ at }) => query(at("placed/user-1"), { demand: { files: [0, 1] }, round: 2, out: at("query") }),
    line: "query placed/user-1 --demand a --demand b --round 3 --out query",
    out: "query",
    async check({ at }) {
      const other = query(at("placed/user-1"), { demand: 1, round: 2, out: at("other") });
      await expect(other).rejects.toMatchObject({ kind: "spent" });
      await send(at, "broadcast", { queries: [at("query")] });
      await expectBoth(at, "broadcast");
    },
  },
  "deliver in blocks": {
    prepare: placingBlocks,
    run: ({ at }) => send(at, "broadcast", { ...BOTH, round: 0 }),
    line: "deliver placed/server --demands ../lists.json --round 1 --out broadcast",
    out: "broadcast",
    async check({ at }) {
      await expectBoth(at, "broadcast");
      expect((await send(at, "other")).round).toBe(4);
    },
  },
  "decode in blocks": {
    prepare: sentBlocks,
    run: ({ at }) => decode(at("placed/user-1"), at("broadcast"), { out: at("result") }),
    line: "decode placed/user-1 broadcast --out result",
    out: "result",
    check: ({ at }) =>
      expect(readResult(at("result"))).toEqual({ a: Buffer.from(files[0]), b: Buffer.from(files[1]) }),
  },
  "refill in blocks": {
    prepare: (paths) => placingBlocks(paths, 1),
    run: ({ at }) => refill(at("placed/server"), { keysFor: 96, out: at("refill") }),
    line: "refill placed/server --keys-for 96 --out refill",
    out: "refill",
    isDone: ({ at }) => existsSync(at("refill")) && !existsSync(at("refill/server")),
    async check({ at }) {
      expect((await addKeys(at("placed/user-1"), [at("refill")])).rounds).toEqual([1, 2, 3]);
      await send(at, "broadcast", BOTH);
      await expectBoth(at, "broadcast");
    },
  },
  "erase-keys in blocks": {
    prepare: sentBlocks,
    run: ({ at }) => eraseKeys(at("placed/server")),
    isDone: () => false,
    async check(paths) {
      expect(readdirSync(paths.at("placed/server/keys")).filter((name) => !name.endsWith(".spent"))).toEqual([
        "round-5",
      ]);
      await expectRound(paths);
    },
  },
};

const OWN_KEYS = { variant: "p-fr", ownKeys: true, activeOnly: true };

/** Three users on two columns. The first has four keys of its own, and the folder `next` has a further file. */
async function placingFleet({ root, at }) {
  const scheme = blockScheme({ pda: man.build({ users: 2, t: 1 }), ...OWN_KEYS, files, block: 32 });
  await place(await openLibrary(root("library")), scheme, { out: at("placed"), users: 3, encrypt: true });
  await stream(at("placed/server"), { out: at("stream") });
  await makeKeys(at("placed/user-1"), at("stream"), { rounds: 4 });
  cpSync(root("library"), at("next"), { recursive: true });
  writeFileSync(at("next/a"), files[1]);
  writeFileSync(at("next/c"), files[0]);
}
const updating = ({ at }) => update(at("placed/server"), { library: at("next"), out: at("patch") });
const fleetAnd = (then) => (paths) => placingFleet(paths).then(() => then(paths));

/** A cache gets the file with this index, which has these bytes. */
async function expectOwn(at, cache, file, bytes) {
  await query(at(cache), { demand: file, out: at("asked") });
  await send(at, "answer", { queries: [at("asked")] });
  await decode(at(cache), at("answer"), { out: at("checked") });
  expect(readFileSync(at("checked"))).toEqual(Buffer.from(bytes));
}

async function expectPatched({ at }) {
  expect(await inspect(at("placed/user-1"))).toMatchObject({ generation: 1, roundsLeft: 4 });
  await expectOwn(at, "placed/user-1", 2, files[0]);
}

const IN_A_FLEET = {
  stream: {
    prepare: placingFleet,
    run: ({ at }) => stream(at("placed/server"), { out: at("second") }),
    line: "stream placed/server --out second",
    out: "second",
    async check({ at }) {
      await makeKeys(at("placed/user-3"), at("second"), { rounds: 2 });
      await expectOwn(at, "placed/user-3", 1, files[1]);
    },
  },
  "make-keys": {
    prepare: placingFleet,
    run: ({ at }) => makeKeys(at("placed/user-3"), at("stream"), { rounds: 2 }),
    line: "make-keys placed/user-3 stream --keys-for 64",
    isDone: ({ at }) => existsSync(at("placed/user-3/keys/round-1")),
    async check({ at }) {
      expect((await inspect(at("placed/user-3"))).roundsLeft).toBe(2);
      await expectOwn(at, "placed/user-3", 1, files[1]);
    },
  },
  "query with own keys": {
    prepare: placingFleet,
    run: ({ at }) => query(at("placed/user-1"), { demand: 0, out: at("query") }),
    out: "query",
    async check({ at }) {
      await send(at, "broadcast", { queries: [at("query")] });
      await expectFile(at, "broadcast");
    },
  },
  "deliver, encrypted": {
    prepare: fleetAnd(({ at }) => query(at("placed/user-1"), { demand: 0, out: at("query") })),
    run: ({ at }) => send(at, "broadcast", { queries: [at("query")] }),
    out: "broadcast",
    check: ({ at }) => expectFile(at, "broadcast"),
  },
  update: {
    prepare: placingFleet,
    run: updating,
    line: "update placed/server --library next --out patch",
    out: "patch",
    async check(paths) {
      await apply(paths.at("placed/user-1"), paths.at("patch"));
      await expectPatched(paths);
    },
  },
  apply: {
    prepare: fleetAnd(updating),
    run: ({ at }) => apply(at("placed/user-1"), at("patch")),
    line: "apply placed/user-1 patch",
    isDone: ({ at }) => existsSync(at("placed/user-1/generation-2")),
    check: expectPatched,
  },
  "add-user": {
    prepare: placingFleet,
    run: ({ at }) => addUser(at("placed/server"), { out: at("joined") }),
    line: "add-user placed/server --out joined",
    out: "joined",
    async check({ at }) {
      await makeKeys(at("joined"), at("stream"), { rounds: 2 });
      await expectOwn(at, "joined", 1, files[1]);
    },
  },
  "remove-user": {
    prepare: placingFleet,
    run: ({ at }) => removeUser(at("placed/server"), 1, { out: at("removal") }),
    line: "remove-user placed/server 2 --out removal",
    out: "removal",
    async check({ at }) {
      expect((await addKeys(at("placed/user-1"), [at("removal")])).cipherKeys).toBe(1);
      await expectOwn(at, "placed/user-1", 1, files[1]);
    },
  },
  "add-keys with a cipher key": {
    prepare: fleetAnd(({ at }) => removeUser(at("placed/server"), 1, { out: at("removal") })),
    run: ({ at }) => addKeys(at("placed/user-1"), [at("removal")]),
    isDone: () => false,
    check: ({ at }) => expectOwn(at, "placed/user-1", 1, files[1]),
  },
};

const compaction = {
  prepare: fleetAnd(async (paths) => {
    rmSync(paths.at("next/b"));
    await updating(paths);
  }),
  run: ({ at }) => compact(at("placed/server")),
  line: "compact placed/server",
  isDone: ({ at }) =>
    !existsSync(at("placed/server/generation-2")) &&
    readFileSync(at("placed/server/server")).includes('"number":2'),
  async check({ at }) {
    expect(readdirSync(at("placed/server")).filter((name) => /generation|library/.test(name))).toEqual([
      "generation-3",
    ]);
    await addUser(at("placed/server"), { out: at("joined") });
    await stream(at("placed/server"), { out: at("second") });
    await makeKeys(at("joined"), at("second"), { rounds: 2 });
    await expectOwn(at, "joined", 1, files[0]);
  },
};

/** For each command: what comes before it, the command in process and as a line, its output, and a check of its work. */
export const COMMANDS = {
  place: {
    prepare: async () => {},
    run: placing(),
    line: "place ../library --pda man:users=2,t=1 --out placed",
    out: "placed",
    check: expectRound,
  },
  "place into an empty folder": {
    prepare: ({ at }) => mkdirSync(at("placed")),
    run: placing(),
    line: "place ../library --pda man:users=2,t=1 --out placed",
    // It is the last to arrive, and the first to be taken back.
    out: "placed/server/server",
    check: expectRound,
  },
  query: {
    prepare: placing(),
    run: ({ at }) => query(at("placed/user-1"), { demand: 0, out: at("query") }),
    line: "query placed/user-1 --demand a --out query",
    out: "query",
    async check({ at }) {
      await expect(query(at("placed/user-1"), { demand: 1, out: at("other") })).rejects.toMatchObject({
        kind: "spent",
      });
      await send(at, "broadcast", { queries: [at("query")] });
      await expectFile(at, "broadcast");
    },
  },
  deliver: {
    prepare: placing(),
    run: ({ at }) => send(at, "broadcast"),
    line: "deliver placed/server --demands ../demands.txt --out broadcast",
    out: "broadcast",
    async check({ at }) {
      await expectFile(at, "broadcast");
      await expect(send(at, "other", { demands: [1, 1] })).rejects.toMatchObject({ kind: "spent" });
    },
  },
  decode: {
    prepare: placedAnd({}, ({ at }) => send(at, "broadcast")),
    run: ({ at }) => decode(at("placed/user-1"), at("broadcast"), { out: at("result") }),
    line: "decode placed/user-1 broadcast --out result",
    out: "result",
    check: ({ at }) => expect(readFileSync(at("result"))).toEqual(Buffer.from(files[0])),
  },
  refill: {
    prepare: placing(),
    run: ({ at }) => refill(at("placed/server"), { rounds: 2, out: at("refill") }),
    line: "refill placed/server --rounds 2 --out refill",
    out: "refill",
    // The users' keys come first, and the same command then gives the server its own.
    isDone: ({ at }) => existsSync(at("refill")) && !existsSync(at("refill/server")),
    async check(paths) {
      expect((await inspect(paths.at("placed/server"))).roundsLeft).toBe(3);
      expect((await addKeys(paths.at("placed/user-1"), [paths.at("refill")])).rounds).toEqual([1, 2]);
      await expectRound(paths, 2);
    },
  },
  "refill by a dealer": {
    prepare: placing({ blind: true }),
    run: ({ at }) => refill(at("placed/dealer"), { rounds: 2, out: at("refill") }),
    isDone: ({ at }) => existsSync(at("placed/dealer/dealt/round-3")),
    async check({ at }) {
      expect((await inspect(at("placed/dealer"))).nextRound).toBe(3);
      expect((await addKeys(at("placed/server"), [at("refill")])).rounds).toEqual([1, 2]);
    },
  },
  "add-keys": {
    prepare: placedAnd({}, ({ at }) => refill(at("placed/server"), { rounds: 2, out: at("refill") })),
    run: ({ at }) => addKeys(at("placed/user-1"), [at("refill")]),
    isDone: () => false,
    check: (paths) => expectRound(paths, 2),
  },
  "decode under the key update": {
    prepare: placedAnd({ keyUpdate: true }, ({ at }) => send(at, "broadcast")),
    run: ({ at }) => decode(at("placed/user-1"), at("broadcast"), { out: at("result") }),
    out: "result",
    async check(paths) {
      expect(readFileSync(paths.at("result"))).toEqual(Buffer.from(files[0]));
      await expectRound(paths);
    },
  },
  "place --force": {
    prepare: placing(),
    run: placing({}, { force: true }),
    isDone: () => false,
    check: expectRound,
  },
  ...IN_BLOCKS,
  ...IN_A_FLEET,
  compact: compaction,
};

/** A stage with all that comes before a command. */
export async function prepared(command) {
  const paths = stage();
  mkdirSync(paths.at());
  await command.prepare(paths);
  return paths;
}

export const isDone = (command, paths) => command.isDone?.(paths) ?? existsSync(paths.at(command.out));

export const leftovers = ({ at }) =>
  readdirSync(at(), { recursive: true }).filter((name) => name.includes(".splfr-"));
