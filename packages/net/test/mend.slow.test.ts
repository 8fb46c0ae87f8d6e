import { createHash } from "node:crypto";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { enrol } from "@splfr/net";
import { addKeys, refill, removeUser } from "@splfr/store";
import { describe, expect, test } from "vitest";
import { cli } from "../../../test/support/cli.js";
import { BLOCK, OWN_KEYS } from "../../../test/support/fleet.js";
import { snapshot } from "../../../test/support/folders.js";
import { reverseProxy } from "../../../test/support/http.js";
import { failure } from "../../../test/support/placed.js";
import { servedFleet } from "../../../test/support/served-fleet.js";
import { served } from "../../../test/support/served.js";

const FR = { variant: "fr", activeOnly: true };

function flipBit(path, position = -40) {
  const bytes = readFileSync(path);
  bytes[position < 0 ? bytes.length + position : position] ^= 1;
  writeFileSync(path, bytes);
}

describe("enrol mends a cache", () => {
  test.each(["content", "cache", "keys/round-2"])("whose %s has a flipped bit, to the byte", async (name) => {
    const { at, url, token, expectFetch } = await served({ deadline: 0.01 });
    await enrol(url, at("mine"), { token: token(1) });
    await expectFetch("mine", 0);
    const sound = snapshot(at("mine"));
    expect(Object.keys(sound)).toContain("ledger/round-1/queries");
    flipBit(at("mine", name));

    const splfr = cli(at());
    expect((await splfr.ok(`enrol ${url} mine`)).stdout).toContain(`Mended mine, in which mine/${name} had`);
    expect(snapshot(at("mine"))).toEqual(sound);
    expect((await splfr.ok(`enrol ${url} mine`)).stdout).toBe("mine is up to date.\n");
    expect(await expectFetch("mine", 1)).toBe(1);
  });

  test("after fetch has advised that, and the same fetch then gets its round", async () => {
    const { at, url, expectFetch, token } = await served({ deadline: 0.01 });
    await enrol(url, at("mine"), { token: token(1) });
    flipBit(at("mine/content"));
    await expect(expectFetch("mine", 0)).rejects.toMatchObject(
      failure("damaged", /content is damaged.*checksum\. Mend the cache with `enrol`\.$/),
    );
    await enrol(url, at("mine"));
    expect(await expectFetch("mine", 0)).toBe(0);
  });

  test("that has lost its content, and keeps its own keys", async () => {
    const { enrol, client, expectFetch } = await servedFleet(OWN_KEYS);
    await enrol(0, { keysFor: 20 * BLOCK });
    await expectFetch(0, "b");
    rmSync(`${client(0)}/content`);
    expect(await enrol(0)).toMatchObject({ mended: [`${client(0)}/content`], roundsLeft: 19 });
    expect((await expectFetch(0, "a")).spent).toEqual({ first: 1, count: 3 });
  });

  test.each([
    [0, "content"],
    [0, "cache"],
    [1, "generation-2/content"],
    [1, "generation-2/cache"],
  ])("that has had %i patches and lacks one, in its %s", async (patches, name) => {
    const { enrol, client, expectFetch, write, update } = await servedFleet(OWN_KEYS, { encrypt: true });
    await enrol(0, { keysFor: 20 * BLOCK });
    await expectFetch(0, "b");
    for (let patch = 0; patch <= patches; patch++) {
      await enrol(0);
      write(`new-${patch}`, 60);
      await update();
    }
    flipBit(`${client(0)}/${name}`);
    // The old own keys fit the old library only, and no number that the ledger has is given again.
    expect(await enrol(0, { keysFor: 2 * BLOCK })).toMatchObject({
      generation: patches + 1,
      rounds: [expect.any(Number), expect.any(Number)],
      roundsLeft: 2,
    });
    expect((await expectFetch(0, "new-0")).spent.first).toBeGreaterThan(0);
  });

  test("whose own keys or cipher keys are damaged", async () => {
    const { enrol, client, server, expectFetch } = await servedFleet(OWN_KEYS, { encrypt: true });
    await enrol(0, { keysFor: 20 * BLOCK });
    await removeUser(server, 1);
    await enrol(0);
    const paths = ["keys/round-1", "cipher-keys"].map((name) => `${client(0)}/${name}`);
    for (const path of paths) flipBit(path);
    expect(await enrol(0, { keysFor: 3 * BLOCK })).toMatchObject({ mended: paths, roundsLeft: 22 });
    await expectFetch(0, "a");
  });

  test.each([true, false])(
    "with one damaged round among many, which the server has: %s",
    async (isOffered) => {
      const { enrol, client, server, at, notes } = await servedFleet({ variant: "sp-fr" });
      await enrol(0);
      const out = at(isOffered ? "refills/one" : "by-hand");
      await refill(server, { rounds: 30, out });
      await addKeys(client(0), [out]);
      flipBit(`${client(0)}/keys/round-2`, -1000);
      expect((await enrol(0)).roundsLeft).toBe(isOffered ? 31 : 30);
      expect(notes).toEqual(isOffered ? [] : [expect.stringMatching(/are lost.*add-keys/)]);
      expect((await addKeys(client(0), [out])).roundsLeft).toBe(31);
    },
  );

  test("but takes no manifest without own keys for one that had them", async () => {
    const { enrol: enrolFirst, client, cache, url } = await servedFleet(OWN_KEYS);
    await enrolFirst(0, { keysFor: BLOCK });
    flipBit(`${client(0)}/cache`);
    const before = snapshot(client(0));
    // Anybody can compute a checksum, and these edits keep all lengths.
    const edit = (bytes) =>
      Buffer.from(
        bytes.toString("latin1").replace('"p-lfr"', '"lfr"  ').replace('"ownKeys":true', '"unknown":true'),
        "latin1",
      );
    const forged = edit(readFileSync(`${cache(0)}/cache`).subarray(0, -32));
    const body = Buffer.concat([forged, createHash("sha256").update(forged).digest()]);
    const via = await reverseProxy(
      () => url,
      (request, pass) => (request.url.endsWith("/cache") ? { status: 200, body } : pass()),
    );
    await expect(enrol(via, client(0))).rejects.toMatchObject(failure("damaged", /a cache without own keys/));
    expect(snapshot(client(0))).toEqual(before);
  });

  test.each(["keys/round-1", "cache"])(
    "but removes nothing that a blind server could not replace, such as %s",
    async (name) => {
      const { at, url } = await served({ scheme: { blind: true } });
      flipBit(at("placed/user-1", name));
      const before = snapshot(at("placed/user-1"));
      await expect(enrol(url, at("placed/user-1"))).rejects.toMatchObject(
        failure("damaged", new RegExp(name)),
      );
      expect(snapshot(at("placed/user-1"))).toEqual(before);
    },
  );
});

describe("a cache that changes between two parts of its download", () => {
  const LENGTHS = { lengths: { a: 3000, b: 2000 } };

  test("has another ETag, so that If-Range gives the whole file", async () => {
    const { base, token, write, update } = await servedFleet(FR, LENGTHS);
    const get = (name, headers) =>
      fetch(`${base}/users/1/files/${name}`, {
        headers: { authorization: `Bearer ${token(0)}`, ...headers },
      });
    for (const name of ["cache", "content", "cache"]) {
      const resume = { range: "bytes=100-", "if-range": (await get(name)).headers.get("etag") };
      expect((await get(name, resume)).status).toBe(206);
      write("a", 3000);
      await update();
      expect((await get(name, resume)).status).toBe(200);
    }
  });

  /** Cuts the first download of the content off near its end, and answers as `next` does from then on. */
  async function cutOnce(url, next) {
    let isCut = false;
    return reverseProxy(
      () => url,
      async (request, pass) => {
        if (isCut) return next(request, pass);
        const answer = await pass();
        isCut = request.url.endsWith("/content");
        return isCut ? { ...answer, cutAfter: answer.body.length - 10 } : answer;
      },
    );
  }

  test.each([3000, 10])("is started again by the next run, if a file now has %i bytes", async (length) => {
    const world = await servedFleet(FR, LENGTHS);
    const { url, client, token, write, update } = world;
    const broken = await cutOnce(url, () => ({ status: 500 }));
    await expect(enrol(broken, client(0), { token: token(0) })).rejects.toMatchObject({ kind: "system" });
    write("a", length);
    await update();

    const asked = [];
    const via = await reverseProxy(
      () => url,
      (request, pass) => (asked.push([request.url.split("/").at(-1), request.headers.range]), pass()),
    );
    await enrol(via, client(0), { token: token(0) });
    expect(asked.filter(([name]) => name === "content")).toEqual([["content", undefined]]);
    await world.expectFetch(0, "a");
  });

  test("is started again within a run, although the range no longer lies in it", async () => {
    const world = await servedFleet(FR, LENGTHS);
    let updating;
    const via = await cutOnce(world.url, async (request, pass) => {
      await (updating ??= (world.write("a", 3000), world.update()));
      return request.headers.range
        ? { status: 416, body: Buffer.from('{"error":"range","message":"no."}') }
        : pass();
    });
    await enrol(via, world.client(0), { token: world.token(0) });
    await world.expectFetch(0, "a");
  });
});
