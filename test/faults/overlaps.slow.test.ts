/** A rival command runs from start to end before each file operation of another, in turn. */
import { createReadStream, readdirSync, truncateSync } from "node:fs";
import { join } from "node:path";
import * as store from "@splfr/store";
import { afterAll, describe, expect, test } from "vitest";
import { readResult } from "../support/blocks.js";
import { BLOCK, fleet, OWN_KEYS } from "../support/fleet.js";
import { remember } from "../support/folders.js";
import { failure } from "../support/placed.js";
import { startRival } from "../support/rival.js";
import { intercept } from "../support/seam.js";

const rival = startRival();
afterAll(rival.stop);

const DEALT = { variant: "sp-lfr" };
const small = (options, placing) => fleet(options, { lengths: { a: BLOCK, b: BLOCK + 1, c: 5 }, ...placing });
const roundsLeft = async (folder) => (await store.inspect(folder)).roundsLeft;

/** The command must end well, or else with exit 5 and `step`. `check` gets its report if it ended well. */
async function atEachMoment({ at }, { command, meanwhile, step, check = () => {} }) {
  const restore = remember(at());
  const isInPlacement = (path) => String(path).startsWith(at("p")) && !String(path).includes(".splfr-");
  const isMoment = (name, args) =>
    ["open", "list", "link", "rename"].includes(name) && args.some(isInPlacement);
  // A rival that ends before the command's first look at the folder does not overlap with it.
  for (let moment = 1; ; moment++) {
    let seen = 0;
    const stop = intercept((name, args) => isMoment(name, args) && seen++ === moment && meanwhile());
    const outcome = await command()
      .catch((error) => error)
      .finally(stop);
    if (seen <= moment) return expect(moment).toBeGreaterThan(2);
    if (!(outcome instanceof Error)) await check(outcome);
    else if (step) expect(`${outcome.kind}: ${outcome.message}`).toMatch(RegExp(`^system: .*${step}`));
    else throw outcome;
    restore();
  }
}

// The first generation lies in the folder itself, and later ones in directories of their own.
describe.each([0, 1])("after %i updates", (updates) => {
  /** A fleet with keys, whose library has an edit that the server has yet to take up. */
  async function edited(options) {
    const self = await small(options);
    const { at, server, cache } = self;
    if (updates > 0) {
      self.write("c", 6);
      await self.update([0]);
    }
    if (options.ownKeys) await self.stock([0], 6);
    self.write("c", 7);
    return {
      ...self,
      out: at("out"),
      updating: () => rival.run("update", server, { out: at("edit") }),
      applying: () => rival.run("apply", cache(0), at("edit")),
    };
  }

  test("add-user under an update adds one user, whose cache is sound", async () => {
    const { server, out, ...self } = await edited(OWN_KEYS);
    await atEachMoment(self, {
      command: () => store.addUser(server, { out }),
      meanwhile: self.updating,
      async check() {
        expect(await store.inspect(server)).toMatchObject({ users: 4 });
        await store.apply(out, self.at("edit"));
        await store.makeKeys(out, await self.stream());
      },
    });
  });

  test("two updates start one generation, and both write its patch", async () => {
    const { server, out, ...self } = await edited(OWN_KEYS);
    await atEachMoment(self, {
      command: () => store.update(server, { out }),
      meanwhile: self.updating,
      check({ generation }) {
        expect(generation).toBe(updates + 1);
        expect(readResult(out)).toEqual(readResult(self.at("edit")));
      },
    });
  });

  test.each([
    ["stream", (server, out) => store.stream(server, { out })],
    ["inspect", (server) => store.inspect(server)],
    ["remove-user", (server) => store.removeUser(server, 1)],
  ])("%s under an update ends well", async (_, command) => {
    const { server, out, ...self } = await edited(OWN_KEYS);
    await atEachMoment(self, { command: () => command(server, out), meanwhile: self.updating });
  });

  test("refill under an update ends well", async () => {
    const { server, out, ...self } = await edited(DEALT);
    await atEachMoment(self, {
      command: () => store.refill(server, { rounds: 2, out }),
      meanwhile: self.updating,
      step: "Remove .*out, and run this one again",
    });
  });

  test("deliver under an update sends, or says what the users must do", async () => {
    const { server, out, ...self } = await edited(OWN_KEYS);
    const queries = [await self.ask(0, "b")];
    await atEachMoment(self, {
      command: () => store.deliver(server, { queries, out }),
      meanwhile: self.updating,
      step: "Have user 1 apply .* and ask again",
      check: async () => expect(await self.result(0, out)).toEqual(self.resultOf("b")),
    });
  });

  test.each([
    ["a file", (path) => path],
    ["a stream", (path) => ({ name: "a pipe", bytes: createReadStream(path) })],
  ])("decode of %s under apply gives the result, or says to ask again", async (_, source) => {
    const { cache, out, ...self } = await edited(OWN_KEYS);
    const broadcast = await self.answer(await self.ask(0, "b"));
    self.updating();
    await atEachMoment(self, {
      command: () => store.decode(cache(0), source(broadcast), { out }),
      meanwhile: self.applying,
      step: "[Aa]sk again",
      check: () => expect(readResult(out)).toEqual(self.resultOf("b")),
    });
  });

  test.each([
    ["query", (cache, { out, byIndex }) => store.query(cache, { demand: byIndex("b"), out }), 4],
    ["inspect", async (cache) => expect(await roundsLeft(cache)).toBe(6), 6],
    ["apply", (cache, { at }) => store.apply(cache, at("edit")), 6],
    ["erase-keys", (cache) => store.eraseKeys(cache), 6],
  ])("%s under apply ends well, and loses no key", async (_, command, left) => {
    const self = await edited(OWN_KEYS);
    self.updating();
    await atEachMoment(self, {
      command: () => command(self.cache(0), self),
      meanwhile: self.applying,
      check: async () => expect(await roundsLeft(self.cache(0))).toBe(left),
    });
  });

  test("make-keys under apply adds its keys, or asks for a new stream", async () => {
    const { cache, ...self } = await edited(OWN_KEYS);
    const stream = await self.stream();
    self.updating();
    await atEachMoment(self, {
      command: () => store.makeKeys(cache(0), stream, { rounds: 3 }),
      meanwhile: self.applying,
      step: "Get a stream of that generation",
      check: async () => expect(await roundsLeft(cache(0))).toBe(9),
    });
  });
});

async function expectNoRoundTwice(cache) {
  const names = readdirSync(join(cache, "keys")).filter((name) => !name.endsWith(".spent"));
  const files = await Promise.all(names.map((name) => store.inspect(join(cache, "keys", name))));
  const rounds = files.flatMap(({ round, slots }) => Array.from({ length: slots }, (_, n) => round + n));
  expect(rounds).toEqual([...new Set(rounds)]);
}

test.each([
  ["make-keys", (cache, { stream }) => store.makeKeys(cache, stream, { rounds: 5 }), 10],
  ["query", (cache, { out }) => store.query(cache, { demand: 0, out }), 4],
  ["decode", (cache, { broadcast, out }) => store.decode(cache, broadcast, { out }), 5],
  ["erase-keys", (cache) => store.eraseKeys(cache), 5],
  ["inspect", (cache) => store.inspect(cache), 5],
])("%s ends well under a make-keys that erases used keys", async (name, command, left) => {
  const { cache, ...self } = await small(OWN_KEYS);
  await self.stock([0], 6);
  await self.expectServed({ 0: "a" });
  const broadcast = await self.answer(await self.ask(0, "b"));
  const stream = await self.stream();
  await atEachMoment(self, {
    command: () => command(cache(0), { stream, broadcast, out: self.at("out") }),
    meanwhile: () => rival.run("makeKeys", cache(0), stream, { rounds: 2 }),
    async check() {
      expect(await roundsLeft(cache(0))).toBe(left);
      await expectNoRoundTwice(cache(0));
      const result = name === "decode" ? readResult(self.at("out")) : await self.result(0, broadcast);
      expect(result).toEqual(self.resultOf("b"));
    },
  });
});

test("make-keys takes no round of keys that were made, used and erased meanwhile", async () => {
  const { at, server, cache, ...self } = await small(OWN_KEYS);
  const stream = await self.stream();
  await atEachMoment(
    { at },
    {
      command: () => store.makeKeys(cache(0), stream, { rounds: 5 }),
      meanwhile() {
        rival.run("makeKeys", cache(0), stream, { rounds: 3 });
        rival.run("query", cache(0), { demand: 0, out: at("query") });
        rival.run("deliver", server, { queries: [at("query")], out: at("broadcast") });
        rival.run("decode", cache(0), at("broadcast"), { out: at("result") });
        rival.run("makeKeys", cache(0), stream, { rounds: 1 });
      },
      async check() {
        await expectNoRoundTwice(cache(0));
        expect(await roundsLeft(cache(0))).toBe(8);
      },
    },
  );
});

test("an update that is overtaken leaves out what the other has left out", async () => {
  const { at, server, write } = await small(OWN_KEYS);
  write("secret", 5);
  await atEachMoment(
    { at },
    {
      command: () => store.update(server, { out: at("out") }),
      meanwhile: () => rival.run("update", server, { out: at("rival"), exclude: ["secret", "c"] }),
      check: async () =>
        expect((await store.inspect(server)).files.map(({ name }) => name)).toEqual(["a", "b"]),
    },
  );
});

test("a command that is overtaken again and again gives up with exit 5", async () => {
  const { at, server, write, fresh } = await small(OWN_KEYS);
  let updates = 0;
  function progress() {
    write("c", 6 + updates++);
    rival.run("update", server, { out: fresh("patch") });
  }
  await expect(store.addUser(server, { out: at("out"), progress })).rejects.toMatchObject(
    failure("system", /another command changed the generation of .* Run this one again/),
  );
  expect(updates).toBe(5);
});

test("damage is still damage under an update", async () => {
  const { at, server, write } = await small(OWN_KEYS);
  write("c", 6);
  function progress() {
    rival.run("update", server, { out: at("patch") });
    truncateSync(join(server, "generation-2/library/small"), 1);
  }
  await expect(store.addUser(server, { out: at("out"), progress })).rejects.toMatchObject(
    failure("damaged", /generation-2.library.small/),
  );
});

test("of two refills, each has rounds of its own, or one says to run it again", async () => {
  const { at, server, cache } = await small(DEALT);
  await atEachMoment(
    { at },
    {
      command: () => store.refill(server, { rounds: 3, out: at("out") }),
      meanwhile: () => rival.run("refill", server, { rounds: 2, out: at("rival") }),
      step: "Remove .*out, and run this one again",
      async check() {
        expect(await store.addKeys(cache(0), [at("out"), at("rival")])).toMatchObject({ roundsLeft: 6 });
        expect(await roundsLeft(server)).toBe(6);
      },
    },
  );
});

test("deliver under erase-keys spends its keys once, and reads the demands once", async () => {
  const { at, server, ...self } = await small(DEALT, { rounds: 6 });
  await store.deliver(server, { demands: [0, 0, 0], out: at("first") });
  let reads;
  await atEachMoment(
    { at },
    {
      command() {
        reads = 0;
        return store.deliver(server, { demands: () => [++reads, 0, 0], out: at("out") });
      },
      meanwhile: () => rival.run("eraseKeys", server),
      async check(report) {
        expect(report).toMatchObject({ round: 1, roundsLeft: 3 });
        expect(await self.result(0, at("out"))).toEqual(self.resultOf("b"));
      },
    },
  );
});
