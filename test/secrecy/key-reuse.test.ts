import { cpSync, readdirSync } from "node:fs";
import { enrol, fetchDemand, serve } from "@splfr/net";
import { addKeys, deliver, inspect, query, refill } from "@splfr/store";
import { describe, expect, test } from "vitest";
import { isForBroadcast, reverseProxy } from "../support/http.js";
import { failure, placed } from "../support/placed.js";
import { served } from "../support/served.js";

describe("a server that is restored from a backup", () => {
  /** Fetches a.bin, and after the restore b.bin, through a proxy that keeps broadcasts under `keyOf` their URL. */
  async function fetchTwice(variant, { keyOf = (url) => url, edit = (answer) => answer } = {}) {
    const { at, text } = await placed({ scheme: { variant } }, { "lib/b.bin": "the other file" });
    cpSync(at("p/server"), at("backup"), { recursive: true });
    let server;
    const kept = new Map();
    const via = await reverseProxy(
      () => server.url,
      async (request, pass) => {
        const answer = kept.get(keyOf(request.url)) ?? (await pass());
        if (isForBroadcast(request)) kept.set(keyOf(request.url), answer);
        return edit(answer);
      },
    );
    const results = [];
    for (const [user, folder] of ["p/server", "backup"].entries()) {
      server = await serve(at(folder), { port: 0, deadline: 0.01 });
      // With keys, the first user's are spent.
      const cache = at(variant.startsWith("s") ? `p/user-${user + 1}` : "p/user-1");
      const fetched = fetchDemand(via, cache, { demand: user, out: at(`result-${user}`) });
      results.push(await fetched.then(() => text(`result-${user}`)).catch(({ kind }) => kind));
      await server.close();
    }
    return results;
  }

  test.each(["fr", "lfr", "sp-lfr"])(
    "gives the file that was asked for through a cache, under %s",
    async (variant) => {
      expect(await fetchTwice(variant)).toEqual(["the first file", "the other file"]);
    },
  );

  test("is found out where the cache ignores the query string", async () => {
    expect(await fetchTwice("fr", { keyOf: (url) => url.split("?")[0] })).toEqual([
      "the first file",
      "damaged",
    ]);
  });

  test("is found out where the server gives no ids, as the first release gave none", async () => {
    const edit = (answer) =>
      /json/.test(answer.headers["content-type"])
        ? { ...answer, body: Buffer.from(JSON.stringify({ ...JSON.parse(answer.body), id: undefined })) }
        : answer;
    expect(await fetchTwice("fr", { edit })).toEqual(["the first file", "input"]);
  });

  test("has no URL that is immutable and may change", async () => {
    const { base, expectFetch } = await served({ scheme: { variant: "fr" }, deadline: 0.01 });
    await expectFetch("placed/user-1", 0);
    const plain = await fetch(`${base}/rounds/1/broadcast`);
    expect([plain.status, plain.headers.get("cache-control")]).toEqual([
      200,
      expect.stringMatching(/no-cache/),
    ]);
    expect((await fetch(`${base}/rounds/1/broadcast?id=${"0".repeat(32)}`)).status).toBe(410);
  });
});

describe("a round for which serve has accepted a query", () => {
  async function asked(options) {
    const server = await served(options);
    cpSync(server.at("placed/user-1"), server.at("copy"), { recursive: true });
    await server.post(1, await server.queryOf("placed/user-1", 0, 1));
    await server.close();
    const send = (more) =>
      deliver(server.at("placed/server"), { out: server.at("sent"), force: true, ...more });
    return { ...server, send };
  }

  test("is skipped by demands, and is exit 4 if it is named or the last", async () => {
    const { at, send } = await asked();
    await expect(send({ demands: [1, 1], round: 0 })).rejects.toMatchObject(
      failure("spent", /serve has accepted.*Use round 2/),
    );
    expect((await send({ demands: [1, 1] })).round).toBe(1);
    await expect(send({ demands: [2, 2] })).rejects.toMatchObject(failure("spent", /serve has accepted/));
    expect(readdirSync(at("placed/server/ledger"))).toEqual(["round-2"]);
  });

  test("is not spent on demands under the key update either", async () => {
    const { send } = await asked({ scheme: { keyUpdate: true }, rounds: 1 });
    await expect(send({ demands: [1, 1] })).rejects.toMatchObject(failure("spent"));
  });

  test("takes that query from deliver, but no other of its user", async () => {
    const { at, send } = await asked();
    await query(at("copy"), { demand: 1, round: 0, out: at("other") });
    await expect(send({ queries: [at("other")] })).rejects.toMatchObject(failure("spent"));
    expect((await send({ queries: [at("placed/server/served/round-1/query-1")] })).round).toBe(0);
  });
});

describe("keys that a user's folder has spent", () => {
  test.each([
    ["placed rounds", { rounds: 2 }, [1]],
    ["the key update", { rounds: 1, scheme: { keyUpdate: true } }, []],
  ])("are not handed out from it: %s", async (_, options, offered) => {
    const { at, url, base, token, queryOf } = await served(options);
    await queryOf("placed/user-1", 0, 1);
    expect((await enrol(url, at("second"), { token: token(1) })).rounds).toEqual(offered);
    const headers = { authorization: `Bearer ${token(1)}` };
    expect((await fetch(`${base}/users/1/files/round-1`, { headers })).status).toBe(404);
    await expect(fetchDemand(url, at("second"), { demand: 1, out: at("result") })).rejects.toMatchObject(
      failure("spent"),
    );
  });

  test("are not handed out from the refill that they came in", async () => {
    const { at, url, token, queryOf } = await served({ rounds: 1 });
    await refill(at("placed/server"), { rounds: 2, out: at("refills/monday") });
    await addKeys(at("placed/user-1"), [at("refills/monday")]);
    await queryOf("placed/user-1", 0, 2);
    expect((await enrol(url, at("second"), { token: token(1) })).rounds).toEqual([0, 2]);
  });

  test("are not taken from it by add-keys", async () => {
    const { at } = await placed();
    cpSync(at("p/user-1"), at("copy"), { recursive: true });
    await refill(at("p/server"), { rounds: 2, out: at("refill") });
    await addKeys(at("p/user-1"), [at("refill")]);
    await query(at("p/user-1"), { demand: 0, round: 1, out: at("query") });
    expect((await addKeys(at("copy"), [at("p/user-1")])).rounds).toEqual([2]);
  });
});

describe("a blind server", () => {
  test("that runs out of keys is told to ask its dealer", async () => {
    const { at } = await placed({ scheme: { blind: true } });
    cpSync(at("p/server"), at("copy"), { recursive: true });
    await refill(at("copy"), { out: at("refill") });
    await addKeys(at("p/user-1"), [at("refill")]);
    await query(at("p/user-1"), { demand: 0, round: 1, out: at("query") });
    const error = await deliver(at("p/server"), { queries: [at("query")], out: at("sent") }).catch(
      (error) => error,
    );
    expect(error).toMatchObject(failure("spent", /Ask its dealer/));
    expect(error.message).not.toMatch(/refill/);
  });

  test("has a dealer's folder, which can refill and cannot deliver", async () => {
    const { at, splfr, text } = await placed({ scheme: { blind: true }, rounds: 2 });
    for (const secret of ['"signingKey"', '"seeds"'])
      expect(["server", "dealer"].map((name) => text(`p/${name}/${name}`).includes(secret))).toEqual([
        true,
        false,
      ]);
    expect((await refill(at("p/dealer"), { out: at("first") })).rounds).toEqual([2]);
    expect(await splfr.ok("refill p/dealer --out second")).toMatchObject({
      stdout: expect.stringMatching(/round 4[^]*add-keys SERVER second\/server/),
      stderr: "",
    });
    expect(await inspect(at("p/dealer"))).toMatchObject({ kind: "dealer", nextRound: 4 });

    for (const holder of ["server", "user-2"]) await addKeys(at("p", holder), [at("second", holder)]);
    await query(at("p/user-2"), { demand: 0, round: 3, out: at("query") });
    const refusal = failure("input", /dealer's folder/);
    await expect(deliver(at("p/dealer"), { queries: [at("query")], out: at("sent") })).rejects.toMatchObject(
      refusal,
    );
    await expect(serve(at("p/dealer"), { port: 0 })).rejects.toMatchObject(refusal);
    await deliver(at("p/server"), { queries: [at("query")], out: at("sent") });
    await splfr.ok("decode p/user-2 sent --out result");
    expect(text("result")).toBe("the first file");
  });

  test("can still be refilled from a copy of its own folder, with a warning", async () => {
    const { splfr } = await placed({ scheme: { blind: true } });
    expect((await splfr.ok("refill p/server --out refill")).stderr).toMatch(
      /warning: .* every privacy vector/,
    );
  });
});
