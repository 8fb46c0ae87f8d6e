import { readdirSync, statSync } from "node:fs";
import { broadcastFromBytes, cacheFromBytes, decodeFiles } from "@splfr/core";
import { openClient, serve, sync } from "@splfr/net";
import { apply, decode, deliver, inspect, query, update } from "@splfr/store";
import { expect, onTestFinished, test } from "vitest";
import { openBlockCache } from "../../../test/support/block-reader.js";
import { readResult } from "../../../test/support/blocks.js";
import { filesOfLibrary, readPatch, readRows } from "../../../test/support/fleet-reader.js";
import { failure } from "../../../test/support/placed.js";
import { open, range, sha256 } from "../../../test/support/reader.js";
import { bytesOf } from "../../../test/support/reading.js";
import { mirrorSample, storedCopy } from "../../../test/support/stored.js";

test("a stored broadcast that merges is made again, and decoded by splfr and by the docs", async () => {
  const { at, read } = storedCopy("v4");
  await deliver(at("placed/server"), {
    queries: [1, 2, 3].map((user) => at(`query-${user}`)),
    out: at("again"),
  });
  expect(read("again")).toEqual(read("broadcast"));
  for (const [n, name] of [..."bcd"].entries()) {
    const [cache, expected] = [
      `placed/user-${n + 1}`,
      { a: read("library/a"), [name]: read(`library/${name}`) },
    ];
    await decode(at(cache), at("broadcast"), { out: at(name) });
    expect(readResult(at(name))).toEqual(expected);
    expect(openBlockCache((file) => read(`${cache}/${file}`), [], 4).decode(read("broadcast"))).toEqual(
      expected,
    );
  }
  const files = decodeFiles(cacheFromBytes(read("core/cache")), broadcastFromBytes(read("core/broadcast")));
  expect([...files.values()].map((bytes) => Buffer.from(bytes))).toEqual([
    read("library/a"),
    read("library/c"),
  ]);
});

const blocksOf = (bytes) =>
  range(Math.ceil(bytes.length / 24)).map((n) => bytes.subarray(24 * n, 24 * n + 24));
const hashOf = (bytes) => sha256(...blocksOf(bytes).map((block) => sha256(block))).toString("hex");

test("the stored patches of new bytes and of rows are as the docs describe", () => {
  const { at, read } = mirrorSample();
  const cache = open(read("placed/user-2/cache"), "cache", 4);
  const library = ["patch-2", "patch-3"].reduce((before, patch) => readPatch(read(patch), cache, before), {
    files: [
      { name: "a", blocks: [0, 1, 2] },
      { name: "b", blocks: [3, 4] },
      { name: "c", blocks: [5] },
    ],
    blocks: [..."abc"].flatMap((name) => blocksOf(read(`library-1/${name}`))),
  });
  expect(filesOfLibrary(library)).toEqual(readResult(at("library")));

  // A block has three rows of one word each, and the second column caches the second.
  const rowOf = (block) => library.blocks[block].subarray(8, 16);
  const { column, steps, rows } = readRows(read("rows"), cache, (block) => rowOf(block).length);
  expect([column, steps.map(({ generation }) => generation.number), rows.size]).toEqual([1, [1, 2], 3]);
  for (const [block, bytes] of rows) expect(bytes).toEqual(rowOf(block));
});

test("so are the lineage, the kept blocks, the mirror's record and the stamps", () => {
  const { at, read, record } = mirrorSample();
  const [before, now] = [hashOf(read("library-1/a")), hashOf(read("library/a"))];
  expect(open(read("placed/user-1/generation-3/lineage"), "lineage").files).toEqual([
    { file: 0, origins: [0, 2].map((first) => ({ first, count: 1, version: before })) },
  ]);
  [before, now, before].forEach((version, index) => {
    const name = `${version.slice(0, 32)}-${index}`;
    const kept = open(read(`placed/user-1/kept/${name}`), "kept");
    const block = blocksOf(read("library/a"))[index];
    expect([kept.name, Buffer.concat([kept.block], block.length)]).toEqual([name, block]);
  });
  expect(open(read(record.slice(at().length)), "mirror").files).toMatchObject(
    [..."abc"].map((name) => ({ name, version: hashOf(read(`mirror/${name}`)) })),
  );
  const { stamps, block } = open(read("placed/server/stamps"), "stamps");
  const files = Object.values(readResult(at("library")));
  expect(stamps.map((stamp) => Number(stamp.split(" ")[1]))).toEqual(files.map(({ length }) => length));
  expect(block.toString("hex")).toBe(files.map(hashOf).join(""));
});

test("the stored patches apply, and rows only to their own column", async () => {
  const { at } = mirrorSample();
  await expect(apply(at("placed/user-3"), at("rows"))).rejects.toMatchObject(
    failure("damaged", /another column/),
  );
  await apply(at("placed/user-2"), at("rows"));
  for (const patch of ["patch-2", "patch-3"]) await apply(at("placed/user-3"), at(patch));
  await deliver(at("placed/server"), {
    demands: [null, { files: [0, 1, 2] }, { files: [0, 1, 2] }],
    out: at("sent"),
  });
  for (const user of [2, 3]) {
    await decode(at(`placed/user-${user}`), at("sent"), { out: at(`got-${user}`) });
    expect(readResult(at(`got-${user}`))).toEqual(readResult(at("library")));
  }
  expect(await inspect(at("rows"))).toMatchObject({ kind: "patch", generation: 2 });
  expect(await update(at("placed/server"), { library: at("library"), quick: true })).toMatchObject({
    generation: 2,
  });
});

test("the stored mirror takes only what has changed, and the kept blocks need no server", async () => {
  const { at, read } = mirrorSample();
  const { url, close } = await serve(at("placed/server"), { port: 0, continuous: true });
  onTestFinished(close);
  const report = await sync(url, at("placed/user-1"), { to: at("mirror"), delete: true });
  expect(report).toMatchObject({ removed: ["b", "c"], bytes: { fetched: 24 + 26, fromFolder: 36 + 30 } });
  expect(readResult(at("mirror"))).toEqual(readResult(at("library")));

  const client = await openClient(url, at("placed/user-1"), { keep: 9999, timeout: 0 });
  onTestFinished(client.close);
  await close();
  expect(await bytesOf(client.read("a"))).toEqual(read("library/a"));
});

test("the rounds that the stored ledgers have forgotten stay spent", async () => {
  const { at, read } = storedCopy("forgotten-v1");
  for (const marks of ["server/ledger/forgotten", "user-1/ledger/forgotten"])
    expect(readdirSync(at("placed", marks))).toEqual(["round-3"]);
  expect(statSync(at("placed/server/served/expired/round-4")).size).toBe(0);
  for (const party of ["server", "user-1"])
    expect(await inspect(at("placed", party))).toMatchObject({ roundsLeft: 2, nextRound: 4 });
  for (const round of [0, 2]) {
    const again = deliver(at("placed/server"), { demands: [0, 1], round, out: at("again") });
    await expect(again).rejects.toMatchObject({ kind: "spent" });
  }
  await deliver(at("placed/server"), { demands: [0, 1], out: at("next") });
  await decode(at("placed/user-1"), at("next"), { out: at("result") });
  expect(read("result")).toEqual(read("library/a"));
  const { spent } = await query(at("placed/user-1"), { demand: 1, round: 0, out: at("query") });
  expect(spent).toEqual({ first: 5, count: 1 });
});
