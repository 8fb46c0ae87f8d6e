import { cpSync, readFileSync } from "node:fs";
import { crc32 } from "node:zlib";
import { addKeys, decode, deliver, inspect, query, refill } from "@splfr/store";
import { describe, expect, test } from "vitest";
import { sandbox } from "../../../test/support/folders.js";
import { hmac, open, openCache, sha256 } from "../../../test/support/reader.js";
import { sample, SAMPLES } from "../../../test/support/stored.js";
import { expectReplay } from "./replay.js";

const cacheOf = ({ read }, user) => openCache((name) => read(`placed/user-${user + 1}/${name}`));

describe.each(SAMPLES)("version 1 of %s", (name) => {
  test("gives the same queries and broadcast again, and decodes", async () => {
    const stored = sample(name);
    expect(await inspect(stored.at("placed/server"))).toMatchObject({
      library: `/tmp/splfr-fixture/${name}/library`,
    });
    await expectReplay(stored);
  });

  test("is decoded by a reader that follows the docs", () => {
    const stored = sample(name);
    for (const [user, demand] of stored.demands.entries()) {
      const result = cacheOf(stored, user).decode(stored.read("broadcast"));
      expect(result).toEqual(demand === null ? null : stored.resultOf(demand));
    }
  });

  test("has the digests, seeds, tags, tokens and ledger that the docs describe", () => {
    const stored = sample(name);
    const { read, files } = stored;
    const [server, digests, tokens] = ["server", "digests", "tokens"].map((format) =>
      open(read(`placed/server/${format}`), format),
    );
    const { seeds, placement, digestsOf } = cacheOf(stored, 1);
    const byFile = files.map(digestsOf);
    expect(byFile[0].length).toBeGreaterThan(1);
    byFile[0].forEach((_, stripe) => {
      const expected = Buffer.concat(byFile.flatMap((ofFile) => ofFile[stripe]));
      expect(digests.chunk(stripe, expected.length)).toEqual(expected);
    });
    expect(seeds.user).toBe(hmac(server.seeds.user, "user 1").toString("hex"));

    const { keys, block } = open(read("query-2"), "query");
    const vector = block.subarray(0, -32);
    const tagged = Buffer.concat([Buffer.from(`query ["${placement}",1,0,"${keys}"]\n`), vector]);
    expect(block.subarray(-32)).toEqual(hmac(seeds.user, tagged));
    if (keys) {
      const entry = open(read("placed/user-2/ledger/round-1/queries"), "ledger");
      expect(entry).toMatchObject({ round: 0, queries: 1, block: Buffer.of(1, ...vector) });
    }

    const token = String(read("placed/user-2/token")).trimEnd();
    expect(token).toMatch(new RegExp(`^splfr-token-1\\.${placement}\\.2\\.[0-9a-f]{64}$`));
    expect(parseInt(token.slice(-8), 16)).toBe(crc32(token.slice(0, -8)));
    expect(tokens.block.subarray(32, 64)).toEqual(sha256(Buffer.from(token)));
  });
});

test.each([
  ["plain", 2],
  ["blind", 1],
])("the stored refill of %s serves a round, and so does a new one", async (name, refilled) => {
  const stored = sample(name);
  const { at, read, library, files } = stored;
  await refill(at("placed/server"), { library, out: at("fresh") });
  const cache = at("placed/user-1");
  expect((await addKeys(cache, [at("refill"), at("fresh")])).rounds).toEqual([refilled, refilled + 1]);
  for (const round of [refilled, refilled + 1]) {
    await query(cache, { demand: 1, round, out: at("asked"), force: true });
    await deliver(at("placed/server"), { queries: [at("asked")], library, out: at("sent"), force: true });
    await decode(cache, at("sent"), { out: at("out"), force: true });
    expect(read("out")).toEqual(files[1]);
    expect(cacheOf(stored, 0).decode(read("sent"))).toEqual(files[1]);
  }
});

test("both readers follow the key update through its stored rounds and a new one", async () => {
  const stored = sample("key-update");
  const { at, read, library, resultOf } = stored;
  await deliver(at("placed/server"), { demands: [[5, 0, 200], 2], library, out: at("broadcast-3") });
  const reader = cacheOf(stored, 0);
  const rounds = { broadcast: stored.demands[0], "broadcast-2": 2, "broadcast-3": [5, 0, 200] };
  for (const [broadcast, demand] of Object.entries(rounds)) {
    expect(reader.decode(read(broadcast))).toEqual(resultOf(demand));
    await decode(at("placed/user-1"), at(broadcast), { out: at("out"), force: true });
    expect(read("out")).toEqual(resultOf(demand));
  }
});

test("a stored dealer's folder is as the docs describe, and its next refill serves a round", async () => {
  const at = sandbox();
  cpSync(new URL("../../../test/fixtures/stored/dealer-v1", import.meta.url), at(), { recursive: true });
  const [dealer, server] = ["dealer", "server"].map((name) =>
    open(readFileSync(at("placed", name, name)), name),
  );
  const { placement, files, scheme, block } = server;
  expect(dealer).toMatchObject({ placement, files, scheme, block, rounds: 1 });
  expect(server.modified).toEqual([1e12, 1e12]);

  const library = at("library");
  expect((await refill(at("placed/dealer"), { library, out: at("refill") })).rounds).toEqual([3]);
  for (const holder of ["server", "user-1"]) await addKeys(at("placed", holder), [at("refill")]);
  await query(at("placed/user-1"), { demand: 1, round: 3, out: at("query") });
  await deliver(at("placed/server"), { queries: [at("query")], library, out: at("sent") });
  await decode(at("placed/user-1"), at("sent"), { out: at("result") });
  expect(readFileSync(at("result"))).toEqual(readFileSync(at("library/b")));
});
