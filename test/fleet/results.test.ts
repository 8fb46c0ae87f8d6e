/** `--force` over the result of an earlier list. */
import { createHash } from "node:crypto";
import {
  chmodSync,
  cpSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { fetchDemand } from "@splfr/net";
import { decode, eraseKeys } from "@splfr/store";
import { expect, onTestFinished, test, vi } from "vitest";
import { readResult } from "../support/blocks.js";
import { failure } from "../support/placed.js";
import { servedFleet } from "../support/served-fleet.js";

const lengths = { "docs/empty": 0, "docs/sub/x": 100, "docs/y": 96, top: 5 };
const ALL = Object.keys(lengths);

async function setUp() {
  const world = await servedFleet({ variant: "fr", activeOnly: true }, { lengths });
  const mirror = world.at("mirror");
  async function fetchTo(demand, out = mirror) {
    const { url, client, token, byIndex, resultOf } = world;
    await fetchDemand(url, client(0), { token: token(0), demand: byIndex(demand), out, force: true });
    expect(readResult(out)).toEqual(resultOf(demand));
  }
  await fetchTo(ALL);
  return { ...world, mirror, fetchTo };
}

test("replaces files that the library, or the list, no longer has", async () => {
  const { fetchTo, remove, update, mirror } = await setUp();
  remove("docs/y");
  remove("docs/empty");
  await update();
  await fetchTo(["docs/sub/x", "top"]);
  await fetchTo(["top"]);
  expect(readdirSync(mirror)).toEqual(["top"]);
});

test("does so in decode too", async () => {
  const { ask, answer, cache, at, resultOf } = await setUp();
  for (const demand of [ALL, ["docs/y"]]) {
    await decode(cache(1), await answer(await ask(1, demand)), { out: at("other"), force: true });
    expect(readResult(at("other"))).toEqual(resultOf(demand));
  }
});

test("never removes a file that the user has added or edited, nor the library's original", async () => {
  const { fetchTo, mirror, at } = await setUp();
  const refusal = (name) => failure("input", new RegExp(`holds ${name}, which this command did not write`));
  cpSync(at("library"), at("copy"), { recursive: true });
  await expect(fetchTo(["top"], at("copy"))).rejects.toMatchObject(refusal("docs/empty"));
  writeFileSync(`${mirror}/docs/y`, Buffer.alloc(96));
  await expect(fetchTo(["top"])).rejects.toMatchObject(refusal("docs/y"));
  writeFileSync(`${mirror}/docs/mine`, "");
  await expect(fetchTo(ALL)).rejects.toMatchObject(refusal("docs/mine"));
});

test("keeps the modes of files and folders at any depth", async () => {
  const { fetchTo, mirror } = await setUp();
  const modes = { "docs/sub/x": 0o755, "docs/y": 0o600, top: 0o640, "docs/sub": 0o700, docs: 0o750 };
  for (const [name, mode] of Object.entries(modes)) chmodSync(`${mirror}/${name}`, mode);
  await fetchTo(ALL);
  for (const [name, mode] of Object.entries(modes))
    expect(statSync(`${mirror}/${name}`).mode & 0o777, name).toBe(mode);
});

test("a read-only folder in the result is found before the query, by a user who is not root", async () => {
  const { fetchTo, mirror, server } = await setUp();
  const spy = vi.spyOn(process, "geteuid").mockReturnValue(1000);
  onTestFinished(() => spy.mockRestore());
  chmodSync(`${mirror}/docs/sub`, 0o555);
  await expect(fetchTo(ALL)).rejects.toMatchObject(failure("system", /docs.sub is read-only/));
  expect(readdirSync(`${server}/served`)).toEqual(["round-1"]);
  chmodSync(`${mirror}/docs/sub`, 0o755);
  await fetchTo(ALL);
});

test("the cache's note is as the page on formats says", async () => {
  const { client, mirror, model } = await setUp();
  const sha256 = (bytes) => createHash("sha256").update(bytes).digest();
  const folder = realpathSync(mirror);
  const bytes = readFileSync(`${client(0)}/results/${sha256(folder).toString("hex", 0, 16)}`);
  const blockStart = 32 + bytes.readUInt32LE(24);
  expect(String(bytes.subarray(0, 24)).trim()).toBe("splfr-result 1");
  expect(JSON.parse(bytes.subarray(32, blockStart))).toMatchObject({ folder, names: ALL });
  // The last file has one block.
  expect(bytes.subarray(blockStart + 3 * 32, -32)).toEqual(sha256(sha256(model.get("top"))));
});

test("erase-keys removes the cache's note of a result once that is gone", async () => {
  const { client, mirror } = await setUp();
  const notes = async () => (await eraseKeys(client(0)), readdirSync(`${client(0)}/results`));
  expect(await notes()).toHaveLength(1);
  rmSync(mirror, { recursive: true });
  expect(await notes()).toEqual([]);
});
