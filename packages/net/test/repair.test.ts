import { createHmac } from "node:crypto";
import { readFileSync } from "node:fs";
import { GF } from "@splfr/core";
import { expect, test } from "vitest";
import { filesOf } from "../../../test/support/data.js";
import { lossyRelay, sharedLink } from "../../../test/support/lossy-relay.js";
import { until } from "../../../test/support/processes.js";
import { served } from "../../../test/support/served.js";

/** A round that has been sent: a broadcast of 250 kB, in two groups of 87 or 88 pieces. */
async function sent(options) {
  const link = await sharedLink();
  const rows = [];
  link.socket.on(
    "message",
    (datagram) => datagram[5] === 2 && rows.push(`${datagram.readUInt32BE(28)}.${datagram[27]}`),
  );
  const world = await served({
    files: filesOf(GF(256), [500_000, 9]),
    link: link.url,
    rate: 50e6,
    ...options,
  });
  const { at, base, post, queryOf } = world;
  for (const user of [1, 2]) await post(1, await queryOf(`placed/user-${user}`, 0, 1));
  const { id, bytes } = await (await fetch(`${base}/rounds/1?until=sent&wait=25`)).json();

  /** Makes a report by the documented layout. */
  function reportOf(user, passes, lacks, { about = id, by = user } = {}) {
    const body = Buffer.from([0, 0, 0, user, 0, 0, 0, passes, ...lacks]);
    const seed = /"user":"([0-9a-f]{64})"/.exec(readFileSync(at(`placed/user-${by}/cache`), "latin1"))[1];
    const tag = createHmac("sha256", Buffer.from(seed, "hex"))
      .update("report\n")
      .update(about, "hex")
      .update(body);
    return Buffer.concat([body, tag.digest()]);
  }
  async function send(body) {
    const response = await fetch(`${base}/link/${id}/reports`, {
      method: "POST",
      body,
      headers: { "content-type": "application/octet-stream" },
    });
    const { error, outcome, passes } = await response.json();
    return error ? `${response.status} ${error}` : `${outcome} ${passes}`;
  }
  const parityBytes = async () =>
    (await world.metric('splfr_sent_bytes_total{what="udp"}')) - bytes - 60 * Math.ceil(bytes / 1440);
  return { ...world, rows, reportOf, send, report: (...args) => send(reportOf(...args)), parityBytes };
}

test("a group gets the most that any client lacks, in fresh rows, and a stale report gets nothing", async () => {
  const { report, rows, parityBytes } = await sent();
  expect(await Promise.all([report(1, 1, [2, 1]), report(2, 1, [2, 1])])).toEqual(["sent 2", "sent 2"]);
  expect(await report(2, 1, [9, 9])).toBe("sent 2");
  expect(await report(2, 2, [1, 0])).toBe("sent 3");
  await until(() => rows.length >= 4);
  expect(rows).toEqual(["0.1", "1.1", "0.2", "0.3"]);
  expect(await parityBytes()).toBe(4 * 1500);
});

test("a report that is forged, changed, cut short or for another file sends nothing", async () => {
  const { report, reportOf, send, parityBytes } = await sent();
  const refused = [
    report(1, 1, [5, 5], { by: 2 }),
    report(3, 1, [5, 5], { by: 2 }),
    report(0, 1, [5, 5], { by: 2 }),
    report(1, 1, [5, 5], { about: "00".repeat(16) }),
    send(reportOf(1, 1, [5, 5]).fill(6, 8, 9)),
    send(Buffer.alloc(39)),
  ];
  expect(await Promise.all(refused)).toEqual(Array(6).fill("403 forged"));
  for (const [passes, lacks] of [
    [2, [1, 1]],
    [1, [65, 255]],
    [1, []],
    [0, []],
  ])
    expect(await report(1, passes, lacks)).toBe("refused 1");
  expect(await report(1, 1, [1, 1, 1])).toBe("413 request");
  expect(await parityBytes()).toBe(0);
});

test("a liar runs out of passes, and the others still get parity", async () => {
  const { report, parityBytes } = await sent();
  for (let passes = 1; passes <= 16; passes++)
    expect(await report(1, passes, [1, 0])).toBe(`sent ${passes + 1}`);
  expect(await report(1, 17, [1, 0])).toBe("refused 17");
  expect(await report(2, 17, [1, 0])).toBe("sent 18");
  expect(await parityBytes()).toBe(17 * 1500);
});

test("all liars together get little more parity than the file has pieces", async () => {
  const { report, rows, parityBytes } = await sent();
  expect(await report(1, 1, [64, 3])).toBe("sent 2");
  expect(await report(2, 2, [64, 0])).toBe("refused 2");
  expect(await report(2, 2, [30, 0])).toBe("sent 3");
  expect(await report(1, 3, [3, 0])).toBe("refused 3");
  expect(await parityBytes()).toBe(97 * 1500);
  await until(() => rows.length >= 97);
  expect(new Set(rows).size).toBe(97);
});

test("unasked parity spares clients their reports", async () => {
  const link = await sharedLink();
  const relay = await lossyRelay(link);
  const { expectFetch, log, metric } = await served({
    files: filesOf(GF(256), [500_000, 9]),
    link: relay.url,
    parity: 30,
  });
  await Promise.all([1, 2].map((user) => expectFetch(`placed/user-${user}`, 0, { link: link.url })));
  expect(relay.counts.dropped).toBeGreaterThan(3);
  expect(log.join("")).not.toMatch(/reports|\/broadcast/);
  expect(await metric('splfr_sent_bytes_total{what="udp"}')).toBeGreaterThan(1.3 * 250_000);
});

test.each([
  [{ parity: 51 }, /51% of parity.*0 to 50/],
  [{ ttl: 256 }, /time to live/],
  [{ ttl: 2 }, /is for the shared link/],
  [{ link: "udp://127.255.255.255:7374", interface: "none0" }, /no interface none0.*one of these: .*lo/],
  [{ link: "udp://[::1]:7374", mtu: 1279 }, /from 1280/],
])("serve refuses %j", async (options, words) => {
  await expect(served(options)).rejects.toThrow(words);
});
