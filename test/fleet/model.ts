/** A fleet's life at random, against a plain model: a map of files for each generation, and a record for each user. */
import { existsSync } from "node:fs";
import { GF } from "@splfr/core";
import { addKeys, addUser, apply, inspect, makeKeys, removeUser } from "@splfr/store";
import { expect } from "vitest";
import { seeded } from "../support/data.js";
import { BLOCK, fleet, OWN_KEYS } from "../support/fleet.js";
import { intercept, systemError } from "../support/seam.js";

const NAMES = ["a", "b", "empty", "new", "sub/c", "sub/d", "z"];
const SCHEMES = [OWN_KEYS, { ...OWN_KEYS, field: GF(3), prune: true }, { variant: "lfr", activeOnly: true }];

/** Gives how often each thing happened. */
export async function live(seed, steps) {
  const random = seeded(seed);
  const pick = (items) => items[random.below(items.length)];
  const scheme = pick(SCHEMES);
  const encrypt = random.below(4) > 0;
  const world = await fleet(scheme, { users: 4, encrypt });
  const { server, cache, model, fresh } = world;
  const seen = {};
  const note = (what) => (seen[what] = (seen[what] ?? 0) + 1);

  const generations = [{ files: new Map(model) }];
  const users = [0, 1, 2, 3].map((number) => ({ number, generation: 0, keys: 0, removals: 0 }));
  const removals = [];
  const newest = () => generations.length - 1;
  const members = () => users.filter(({ isRemoved }) => !isRemoved);
  const keysOf = async ({ number }) => (await inspect(cache(number))).roundsLeft ?? 0;

  /** In half of all runs the disk dies at some operation, and stays dead. Gives the result unless that stopped the work. */
  async function mayCrash(work, operations = 150) {
    let left = random.below(2) === 0 ? random.below(operations) : Infinity;
    const stop = intercept((name) => {
      if (left-- <= 0) throw systemError("EIO", name);
    });
    try {
      return await work();
    } catch (error) {
      if (left >= 0) throw error;
      expect(error.kind).toBe("system");
      note("crash");
    } finally {
      stop();
    }
  }

  async function update() {
    for (let edits = 1 + random.below(3); edits > 0; edits--) {
      const [name, other] = [pick(NAMES), pick([...model.keys()])];
      const kind = random.below(4);
      if (kind === 0 && model.size > 2) world.remove(other);
      else if (kind === 1) world.write(name, model.get(other));
      else world.write(name, pick([0, 1, BLOCK, random.below(4 * BLOCK)]));
    }
    const done = await mayCrash(() => world.update(), 300);
    expect([newest(), newest() + 1]).toContain((await inspect(server)).generation);
    const { generation, patch } = done ?? (await world.update());
    generations[generation] = { files: new Map(model), patch };
  }

  async function catchUp(user) {
    if (user.removals < removals.length && encrypt) {
      const adding = () => addKeys(cache(user.number), [removals.at(-1)]);
      if (!(await mayCrash(adding, 50))) await adding();
    }
    user.removals = removals.length;
    while (user.generation < newest()) {
      const done = await mayCrash(
        () => apply(cache(user.number), generations[user.generation + 1].patch),
        300,
      );
      const { generation } = await inspect(cache(user.number));
      expect(done ? [user.generation + 1] : [user.generation, user.generation + 1]).toContain(generation);
      expect(await keysOf(user)).toBe(user.keys);
      user.generation = generation;
      note("patch");
    }
  }

  async function stock(user = pick(members())) {
    if (!scheme.ownKeys) return;
    await catchUp(user);
    const [rounds, stream] = [1 + random.below(20), await world.stream()];
    const done = await mayCrash(() => makeKeys(cache(user.number), stream, { rounds }));
    const keys = await keysOf(user);
    expect(done ? [user.keys + rounds] : [user.keys, user.keys + rounds]).toContain(keys);
    user.keys = keys;
  }

  async function join() {
    const [number, out] = [users.length, cache(users.length)];
    await mayCrash(() => addUser(server, { out }));
    const { users: count = 3, removedUsers = [] } = await inspect(server);
    if (count + removedUsers.length === number) return expect(existsSync(out)).toBe(false);
    const user = { number, generation: newest(), keys: 0, removals: removals.length };
    users.push(user);
    note("join");
    // A crash may take a number and leave no cache.
    if (!existsSync(out)) await leave(user);
  }

  async function leave(user = pick(members())) {
    if (members().length < 3) return;
    const out = fresh("removal");
    const removing = () => removeUser(server, user.number, { out, force: true });
    if (!(await mayCrash(removing))) await removing();
    user.isRemoved = true;
    removals.push(out);
    note("removal");
  }

  function demandOf(files) {
    const [one, other] = [pick([...files.keys()]), pick([...files.keys()])];
    const blocks = (name) => Math.max(1, Math.ceil(files.get(name).length / BLOCK));
    const kind = one === other ? 0 : random.below(3);
    if (kind === 0) return [one, blocks(one)];
    if (kind === 1) return [[one, other], blocks(one) + blocks(other)];
    return [{ [one]: 2, [other]: 1 }, Math.max(blocks(one), blocks(other))];
  }

  async function fetch() {
    const asked = [];
    for (const user of users.filter(({ number }) => existsSync(cache(number)) && random.below(2) === 0)) {
      if (!user.isRemoved && random.below(5) > 0)
        await (user.keys < 4 && scheme.ownKeys ? stock(user) : catchUp(user));
      const [demand, blocks] = demandOf(generations[user.generation].files);
      const cost = scheme.ownKeys ? blocks : 0;
      if (cost > user.keys) {
        await expect(world.ask(user.number, demand)).rejects.toMatchObject({ kind: "spent" });
        continue;
      }
      const query = await mayCrash(() => world.ask(user.number, demand));
      const keys = await keysOf(user);
      expect(query ? [user.keys - cost] : [user.keys, user.keys - cost]).toContain(keys);
      user.keys = keys;
      if (!query) continue;
      if (!user.isRemoved && user.generation === newest()) asked.push({ user, demand, query });
      else {
        await expect(world.answer(query)).rejects.toMatchObject({ kind: "damaged" });
        note("refusal");
      }
    }
    if (asked.length === 0) return;

    const answering = () => world.answer(...asked.map(({ query }) => query));
    const broadcast = (await mayCrash(answering)) ?? (await answering());
    for (const user of users.filter(({ number }) => existsSync(cache(number)))) {
      const own = asked.find((one) => one.user === user);
      const decoding = () => world.result(user.number, broadcast);
      const isShutOut = user.generation < newest() || (encrypt && user.removals < removals.length);
      if (isShutOut || !own) {
        await expect(decoding()).rejects.toMatchObject({ kind: isShutOut ? "damaged" : "input" });
      } else {
        expect((await mayCrash(decoding)) ?? (await decoding())).toEqual(
          world.resultOf(own.demand, generations[newest()].files),
        );
        note("result");
      }
    }
  }

  for (let step = 0; step < steps; step++)
    await pick([update, update, stock, join, leave, fetch, fetch, fetch])();
  return seen;
}
