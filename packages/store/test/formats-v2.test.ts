import { existsSync, readdirSync, rmSync } from "node:fs";
import { crc32 } from "node:zlib";
import { addKeys, decode, deliver, query, refill } from "@splfr/store";
import { describe, expect, test } from "vitest";
import { openBlockCache, takeRecord } from "../../../test/support/block-reader.js";
import { readResult } from "../../../test/support/blocks.js";
import { hmac, open, openCache, sha256 } from "../../../test/support/reader.js";
import { sample, SAMPLES_V2 } from "../../../test/support/stored.js";
import { expectReplay } from "./replay.js";

/** What the second reader makes of a broadcast. It does not tell a list of one file from that file. */
function byTheDocs({ at, read, names }, name, user, broadcast, demand) {
  const inCache = (file) => read(`placed/user-${user + 1}/${file}`);
  if (name === "active") return openCache(inCache, 2).decode(read(broadcast));
  const keys = at(`placed/user-${user + 1}/keys`);
  const keyFiles = existsSync(keys) ? readdirSync(keys).filter((file) => !file.endsWith(".spent")) : [];
  const result = openBlockCache(inCache, keyFiles).decode(read(broadcast));
  return typeof demand === "number" ? result[names[demand]] : result;
}

describe.each(SAMPLES_V2)("version 2 of %s", (name) => {
  test("gives the same queries and broadcast again, and decodes", () => expectReplay(sample(name)));

  test("is decoded by a reader that follows the docs", () => {
    const stored = sample(name);
    for (const [user, demand] of stored.demands.entries())
      expect(byTheDocs(stored, name, user, "broadcast", demand)).toEqual(
        demand === null ? null : stored.resultOf(demand),
      );
  });
});

test("a stored server in blocks has the copy, digests, ledger and tags that the docs describe", () => {
  const { read, files } = sample("blocks");
  expect(read("placed/server/library/small")).toEqual(Buffer.concat(files));
  const { blocks, seeds, placement } = openBlockCache((name) => read(`placed/user-1/${name}`), []);
  const digests = open(read("placed/server/digests"), "digests", 2);
  blocks.forEach(({ file, j, length }, block) => {
    const bytes = files[file].subarray(24 * j, 24 * j + length);
    const record = takeRecord(digests, block, 36);
    expect([record.subarray(0, 32), record.readUInt32LE(32)]).toEqual([sha256(bytes), crc32(bytes)]);
  });

  const { keys, block, slots } = open(read("query-1"), "query", 2);
  const table = block.subarray(0, -32);
  const line = `query ["${placement}",0,0,[[0,"${keys[0].id}"],[2,"${keys[1].id}"]],0,4]\n`;
  expect(block.subarray(-32)).toEqual(hmac(seeds.user, Buffer.concat([Buffer.from(line), table])));
  const entry = open(read("placed/user-1/ledger/round-1/queries"), "ledger", 2);
  expect(entry).toMatchObject({ round: 0, queries: 1, slots });
  // One user, user 0, its served byte. Only the user's own record says that it asked for a list.
  expect([[...table.subarray(0, 3)], [...entry.block.subarray(0, 3)]]).toEqual([
    [1, 0, 1],
    [1, 0, 3],
  ]);
});

test.each(["blocks", "blocks-blind"])(
  "the stored refill of %s serves a broadcast together with a new one",
  async (name) => {
    const stored = sample(name);
    const { at, resultOf } = stored;
    const isBlind = name.endsWith("blind");
    rmSync(at("library"), { recursive: true });
    await decode(at("placed/user-1"), at("broadcast"), { out: at("first") });
    await refill(at(isBlind ? "placed/dealer" : "placed/server"), { rounds: 9, out: at("fresh") });
    for (const party of isBlind ? ["server", "user-1"] : ["user-1"])
      await addKeys(at("placed", party), [at("refill"), at("fresh")]);
    const demand = { files: [0, 1, 2, 3] };
    await query(at("placed/user-1"), { demand, out: at("asked") });
    await deliver(at("placed/server"), { queries: [at("asked")], out: at("sent") });
    await decode(at("placed/user-1"), at("sent"), { out: at("out") });
    expect(readResult(at("out"))).toEqual(resultOf(demand));
    expect(byTheDocs(stored, name, 0, "sent", demand)).toEqual(resultOf(demand));
  },
);
