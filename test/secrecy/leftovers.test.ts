/** Copies of keys and of files that are meant to be gone. */
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { addUser, apply, eraseKeys } from "@splfr/store";
import { describe, expect, test } from "vitest";
import { fleet, namesUnder, OWN_KEYS } from "../support/fleet.js";
import { failure } from "../support/placed.js";

describe("erase-keys", () => {
  const keyFilesUnder = (folder) => namesUnder(folder).filter((name) => /keys\/round-\d+$/.test(name));

  test.each([0, 1])(
    "leaves none in the generation that a killed apply has left, after %i earlier patches",
    async (patches) => {
      const { stock, write, update, cache, at, expectServed } = await fleet(OWN_KEYS);
      await stock([0], 3);
      for (let patch = 0; patch < patches; patch++) {
        write("b", 48);
        await update([0]);
      }
      write("b", 48);
      const { patch } = await update();
      cpSync(cache(0), at("before"), { recursive: true });
      await apply(cache(0), patch);
      // This is how the folder is just after the rename, when nothing old has been removed yet.
      cpSync(at("before"), cache(0), { recursive: true });

      await expectServed({ 0: "a" });
      expect(keyFilesUnder(cache(0))).toHaveLength(2);
      expect((await eraseKeys(cache(0))).rounds).toEqual([0, 1, 2]);
      expect(keyFilesUnder(cache(0))).toEqual([]);
    },
  );

  async function withCopyIn(name) {
    const world = await fleet({ variant: "sp-fr" }, { rounds: 3 });
    const copy = join(world.cache(0), name, "keys");
    mkdirSync(copy, { recursive: true });
    cpSync(join(world.cache(0), "keys"), copy, { recursive: true });
    await world.expectServed({ 0: "a" });
    return world.cache(0);
  }

  test("leaves none in a download that broke off, and spares one that may still run", async () => {
    const cache = await withCopyIn(".splfr-download-x-1");
    await expect(eraseKeys(cache)).rejects.toMatchObject(failure("system", /It is in use/));
    utimesSync(join(cache, ".splfr-download-x-1"), 0, 0);
    await eraseKeys(cache);
    expect(keyFilesUnder(cache)).toEqual([]);
  });

  test("fails over a copy in the work of another machine's command, which may still run", async () => {
    const cache = await withCopyIn(".splfr-00000000-1-000000000000");
    await expect(eraseKeys(cache)).rejects.toMatchObject(
      failure("system", /still holds the keys of round 1/),
    );
  });
});

test("the manual's steps remove a file that an update added, from the server and from later users", async () => {
  const { server, cache, write, remove, update, at } = await fleet({ variant: "fr", activeOnly: true });
  const secret = Buffer.from("a secret ".repeat(20));
  const holders = (folder) =>
    namesUnder(folder).filter((name) => readFileSync(join(folder, name)).includes("secret a"));
  write("added", secret);
  await update([0]);
  write("added", Buffer.alloc(secret.length));
  await update([0]);
  remove("added");
  await update([0]);
  expect(holders(server)).toEqual(["generation-2/patch", "generation-3/patch"]);

  for (const name of readdirSync(server).filter((name) => /^generation-[23]$/.test(name)))
    rmSync(join(server, name), { recursive: true });
  await addUser(server, { out: at("later") });
  expect([server, cache(0), at("later")].flatMap(holders)).toEqual([]);
});
