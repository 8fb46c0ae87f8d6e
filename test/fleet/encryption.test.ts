import { cpSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { Readable } from "node:stream";
import { VARIANTS } from "@splfr/core";
import { decode, deliver, inspect, threadRunner } from "@splfr/store";
import { expect, test } from "vitest";
import { newEnvelope, wrapped } from "../../packages/store/dist/formats/envelope.js";
import { fleet, OWN_KEYS } from "../support/fleet.js";
import { decrypt } from "../support/fleet-reader.js";
import { failure, placed, workplace } from "../support/placed.js";
import { open } from "../support/reader.js";

const headerOf = (cache) => open(readFileSync(`${cache}/cache`), "cache", 2);

test.each([
  ...VARIANTS.map((variant) => `--variant ${variant}`),
  "--blind",
  "--key-update",
  "--block 16 --active-only",
])("it works with %s", async (flags) => {
  const { splfr } = workplace();
  expect(await splfr.json(`run lib --pda man:users=2,t=1 --encrypt ${flags}`)).toMatchObject({
    verified: true,
    encrypt: true,
  });
});

test("nothing that is sent shows a byte of a file, a name or a query", async () => {
  const { write, update, stream, stock, ask, answer, cache } = await fleet(OWN_KEYS, { encrypt: true });
  write("a-telling-name", Buffer.alloc(900, "telling"));
  const { patch } = await update([0]);
  await stock([0], 19);
  const query = await ask(0, "a-telling-name");
  for (const [kind, path] of Object.entries({
    patch,
    stream: await stream(),
    query,
    broadcast: await answer(query),
  })) {
    const bytes = readFileSync(path);
    const { plain } = decrypt(bytes, headerOf(cache(0)));
    expect(String(plain.subarray(0, 23))).toMatch(`splfr-${kind} `);
    expect(bytes.includes("telling")).toBe(false);
    for (let at = 300; at + 16 <= plain.length; at += 16)
      expect(bytes.includes(plain.subarray(at, at + 16))).toBe(false);
    expect(await inspect(path)).toMatchObject({ kind, encrypted: true });
  }
  expect(() => decrypt(readFileSync(query), headerOf(cache(1)))).toThrow(/authenticate/);
});

test("no key and nonce is used twice, although a server and a cache are restored and do the same again", async () => {
  const lengths = { a: 300_000, b: 1 };
  const { at, write, update, stream, stock, ask, answer, cache } = await fleet(
    { ...OWN_KEYS, block: 3 * 2 ** 14 },
    { lengths, encrypt: true },
  );
  await stock([0]);
  cpSync(at("p"), at("backup"), { recursive: true });
  write("b", 200_000);
  const uses = [];
  for (let life = 0; life < 2; life++) {
    rmSync(at("p"), { recursive: true });
    cpSync(at("backup"), at("p"), { recursive: true });
    const query = await ask(0, "a");
    for (const path of [
      query,
      await answer(query),
      await answer(query),
      await stream(),
      (await update()).patch,
    ])
      uses.push(...decrypt(readFileSync(path), headerOf(cache(0))).uses);
  }
  expect(uses.length).toBeGreaterThan(40);
  expect(new Set(uses).size).toBe(uses.length);
});

test("a broadcast of many batches is encrypted on threads, and decoded from a pipe in pieces of any size", async () => {
  const { server, cache, fresh, resultOf } = await fleet(
    { variant: "fr", block: 3 * 2 ** 16 },
    { lengths: { a: 6e6, b: 1 }, encrypt: true },
  );
  const [broadcast, out] = [fresh("broadcast"), fresh("result")];
  const jobs = new Set();
  await deliver(server, {
    demands: [0, 1, 0],
    out: broadcast,
    runner: threadRunner({ threads: 2 }),
    progress: (_, total) => jobs.add(total),
  });
  expect([...jobs][0]).toBeGreaterThan(1);
  const bytes = readFileSync(broadcast);
  const cuts = [0, 1, 23, 24, 25, 33, 400, 401, 70_000, bytes.length - 1, bytes.length];
  await decode(
    cache(0),
    { name: "the pipe", bytes: Readable.from(cuts.slice(1).map((end, n) => bytes.subarray(cuts[n], end))) },
    { out },
  );
  expect(readFileSync(out).equals(resultOf("a"))).toBe(true);
});

test("a broadcast that a user has changed and encrypted anew fails its signature", async () => {
  const { ask, answer, result, cache } = await fleet({ variant: "fr" }, { encrypt: true });
  const path = await answer(await ask(0, "a"));
  const { plain } = decrypt(readFileSync(path), headerOf(cache(1)));
  plain[plain.length - 1] ^= 1;
  const { placement, holds, key } = open(readFileSync(path), "encrypted");
  writeFileSync(
    path,
    wrapped(newEnvelope({ placement, holds, key }, headerOf(cache(1)).cipherKeys[0]), plain),
  );
  await expect(result(0, path)).rejects.toMatchObject(failure("damaged", /signature is not the server's/));
});

test("an encrypted placement has manifests of version 2, so that the first release never sends it plain", async () => {
  const { text } = await placed({ encrypt: true });
  expect([text("p/server/server"), text("p/user-1/cache")].map((file) => file.slice(0, 23).trim())).toEqual([
    "splfr-server 2",
    "splfr-cache 2",
  ]);
});
