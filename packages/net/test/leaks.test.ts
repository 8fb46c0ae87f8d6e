import { appendFileSync, readFileSync, utimesSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { GF } from "@splfr/core";
import { enrol, fetchDemand, serve } from "@splfr/net";
import { describe, expect, onTestFinished, test } from "vitest";
import { filesOf } from "../../../test/support/data.js";
import { listening } from "../../../test/support/http.js";
import { lossyRelay, sharedLink } from "../../../test/support/lossy-relay.js";
import { failure } from "../../../test/support/placed.js";
import { FILES, served } from "../../../test/support/served.js";
import { sample } from "../../../test/support/stored.js";

describe("decoding does not show on the wire", () => {
  /** The connections that the client still has to the server at each step of its decoding. */
  async function openWhileDecoding(options, fetchOptions) {
    const { url, expectFetch } = await served({ scheme: { blind: true }, deadline: 0.01, ...options });
    // A port that only this client connects to.
    const via = await listening(
      createServer((socket) => {
        const server = connect(new URL(url).port, "127.0.0.1");
        for (const end of [socket, server]) end.on("error", () => undefined);
        socket.pipe(server).pipe(socket);
      }),
    );
    // Linux lists each connection with its far end, and 01 if it is established.
    const established = new RegExp(`:${Number(new URL(via).port).toString(16).padStart(4, "0")} 01 `, "gi");
    const open = [];
    const progress = () => open.push(readFileSync("/proc/net/tcp", "utf8").match(established)?.length ?? 0);
    await expectFetch("placed/user-1", 0, { via, progress, ...fetchOptions });
    return open;
  }

  test("over HTTP", async () => {
    expect(await openWhileDecoding()).toEqual([0]);
  });

  test("nor where forged datagrams send the client back to HTTP", async () => {
    const link = await sharedLink();
    const relay = await lossyRelay(link, { forge: true, share: 0.5 });
    const notices = [];
    const notify = (notice) => notices.push(notice);
    expect(await openWhileDecoding({ link: relay.url }, { link: link.url, notify })).toEqual([0]);
    expect(notices).toEqual([expect.stringMatching(/forged/)]);
  });
});

describe("a file that is edited while it is served", () => {
  const rewrite = (path) => writeFileSync(path, Buffer.from(FILES[0]).reverse());

  test.each([
    ["lengthened", (path) => appendFileSync(path, "x")],
    ["rewritten", rewrite],
  ])("and %s fails the round for every demand alike", async (_, edit) => {
    for (const demand of [0, 1]) {
      const { at, expectFetch, log } = await served({ scheme: { variant: "sp-fr" } });
      edit(at("library/a"));
      // Both ask, since a filler would have the whole library read.
      const fetches = ["placed/user-1", "placed/user-2"].map((cache) =>
        expectFetch(cache, demand).catch((error) => error),
      );
      for (const outcome of await Promise.all(fetches))
        expect(outcome).toMatchObject(failure("system", /failed to make/));
      expect(log.join()).toContain("library/a has changed");
    }
  });

  test("or while the server was stopped, fails it too", async () => {
    const before = (at) => (rewrite(at("library/a")), utimesSync(at("library/a"), 1000, 1000));
    const { expectFetch } = await served({ scheme: { variant: "fr" }, deadline: 0.01, before });
    await expect(expectFetch("placed/user-1", 1)).rejects.toMatchObject(failure("system"));
  });

  test("or before a server of the first release's is started, fails it too", async () => {
    const { at, library, files } = sample("plain");
    writeFileSync(at("library/a"), Buffer.from(files[0]).reverse());
    const { url, close } = await serve(at("placed/server"), { port: 0, library });
    onTestFinished(close);
    const fetches = [1, 2, 3].map((user) =>
      fetchDemand(url, at(`placed/user-${user}`), { demand: 1, out: at(`result-${user}`) }).catch(
        (error) => error,
      ),
    );
    for (const outcome of await Promise.all(fetches))
      expect(outcome).toMatchObject(failure("system", /failed to make/));
  });

  test("stops nothing if only its time has changed", async () => {
    const { at, expectFetch } = await served({ deadline: 0.01 });
    utimesSync(at("library/a"), 1000, 1000);
    await expectFetch("placed/user-1", 0);
  });
});

test("without a token, the metrics are the same for libraries that share only their longest length", async () => {
  const seen = [];
  for (const lengths of [
    [30_000, 20_000, 7],
    [30_000, 123, 29_999],
  ]) {
    const { at, url, token, metric } = await served({ files: filesOf(GF(256), lengths) });
    for (const user of [1, 2]) await enrol(url, at(`cache-${user}`), { token: token(user) });
    // Each user has half of three files, and two rounds of half a file.
    await expect
      .poll(() => metric('splfr_sent_bytes_total{what="enrolment"}'))
      .toBe(2 * (45_000 + 2 * 15_000));
    seen.push(await (await fetch(`${url}/v1/metrics`)).text());
  }
  expect(seen[0]).toBe(seen[1]);
});
