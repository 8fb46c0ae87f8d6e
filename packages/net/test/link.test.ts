import { existsSync, readFileSync, statSync } from "node:fs";
import { setImmediate } from "node:timers/promises";
import { GF } from "@splfr/core";
import { expect, onTestFinished, test } from "vitest";
import { differenceOf, filesOf } from "../../../test/support/data.js";
import { sandbox } from "../../../test/support/folders.js";
import { loopbackSocket, lossyRelay, sharedLink } from "../../../test/support/lossy-relay.js";
import { until } from "../../../test/support/processes.js";
import { encodeDatagram } from "../src/link/datagram.js";
import { datagramsOf, Groups, Outgoing, Reception, Sender } from "../src/link/index.js";

const round = { placement: "ab".repeat(16), round: 4 };
const sending = { rate: 4_000_000, mtu: 1500 };
/** What is left of 1,500 bytes after the headers of IP, UDP and the datagram. */
const PAYLOAD = 1500 - 20 - 8 - 32;
const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);

/** Listens as to a server that sends no parity. `finish` gives what is missing. */
async function listenOnLink(link, { path, mostBytes }) {
  const reception = await Reception.start(link, { path, mostBytes, wants: datagramsOf(round) });
  const { assembly } = reception;
  async function finish(bytes) {
    await reception.settle();
    await reception.stop();
    return assembly.mend(assembly.expect(assembly.cutFor(bytes)), {});
  }
  return { finish, close: () => reception.close() };
}

function sendOverLink(link, { path }, options, bytes = statSync(path).size) {
  const sender = new Sender(link, options);
  const groups = new Groups({ bytes, pieceBytes: sender.pieceBytesFor(bytes), groupPieces: 128 });
  return sender.send(new Outgoing(path, round, groups).whole(0));
}

async function setUp(length) {
  const [bytes] = filesOf(GF(256), [length]);
  const at = sandbox({ sent: bytes });
  const link = await sharedLink();
  const listen = async (name, mostBytes = length + 100) => {
    const reception = await listenOnLink(link, { ...round, path: at(name), mostBytes });
    onTestFinished(() => reception.close());
    return reception;
  };
  return { bytes, at, link, listen, file: { ...round, path: at("sent") } };
}

test.each([0, 1, PAYLOAD, 70 * PAYLOAD + 1])(
  "%i bytes, sent once within the MTU, reach every listener",
  async (length) => {
    const { bytes, at, link, listen, file } = await setUp(length);
    const [heard, reported] = [[], []];
    link.socket.on("message", (datagram) => heard.push(datagram.length + 28));
    const receptions = { a: await listen("a"), b: await listen("b", length) };
    await sendOverLink(link, file, { ...sending, onSent: (size) => reported.push(size) });
    for (const [name, reception] of Object.entries(receptions)) {
      expect(await reception.finish(length)).toEqual([]);
      expect(differenceOf(readFileSync(at(name)), bytes)).toBe("none");
    }
    await until(() => heard.length >= reported.length);
    expect(heard).toEqual(reported);
    expect(Math.max(...heard)).toBeLessThanOrEqual(1500);
    expect(sum(heard)).toBe(length + 60 * Math.ceil(length / PAYLOAD));
  },
);

test("with 5% each dropped, reordered and repeated, just the dropped are missing", async () => {
  const { bytes, at, link, listen, file } = await setUp(500 * PAYLOAD);
  const relay = await lossyRelay(link);
  const reception = await listen("got");
  await sendOverLink(relay, file, sending);
  const missing = await reception.finish(bytes.length);
  const { heard, dropped, reordered, repeated } = relay.counts;
  expect(heard).toBe(500);
  for (const count of [dropped, reordered, repeated]) expect(count).toBeGreaterThan(12);
  expect(sum(missing.map(({ start, end }) => end - start))).toBe(dropped * PAYLOAD);
  const got = readFileSync(at("got"));
  for (const { start, end } of missing) got.set(bytes.subarray(start, end), start);
  expect(differenceOf(got, bytes)).toBe("none");
});

test("of heavy loss too, just what was dropped is fetched again", async () => {
  const { bytes, at, link, listen, file } = await setUp(4000 * 8);
  const reception = await listen("got");
  const relay = await lossyRelay(link, { share: 0.25 });
  await sendOverLink(relay, file, { rate: 1_000_000, mtu: 68 });
  const missing = await reception.finish(bytes.length);
  expect(missing.length).toBeGreaterThan(600);
  expect(sum(missing.map(({ start, end }) => end - start))).toBe(relay.counts.dropped * 8);
  const got = readFileSync(at("got"));
  for (const { start, end } of missing) got.set(bytes.subarray(start, end), start);
  expect(differenceOf(got, bytes)).toBe("none");
});

test("more gaps than 8,192 are joined into that many ranges", async () => {
  const { link, listen } = await setUp(0);
  const reception = await listen("got", 20_000);
  const { socket } = await loopbackSocket();
  for (let offset = 1; offset < 20_000; offset += 2) {
    socket.send(encodeDatagram({ ...round, offset, payload: Buffer.from("x") }), link.port, link.address);
    // The listener shares this thread, and must keep up.
    if (offset % 16 === 1) await setImmediate();
  }
  expect(await reception.finish(20_000)).toHaveLength(8192);
});

test("strays, other rounds, overlaps and bytes past the limit are ignored", async () => {
  const { at, link, listen } = await setUp(0);
  const reception = await listen("got", 12);
  const { socket } = await loopbackSocket();
  const piece = (offset, text, other) =>
    encodeDatagram({ ...round, offset, payload: Buffer.from(text), ...other });
  for (const datagram of [
    "",
    "something else that happens to use the same port",
    piece(0, "XX", { round: 5 }),
    piece(0, "XX", { placement: "cd".repeat(16) }),
    piece(4, "good"),
    piece(4, "XXXX"),
    piece(3, "XX"),
    piece(0, "XXXXX"),
    piece(12, "X"),
    piece(2 ** 48 - 1, "X"),
    piece(8, "end"),
  ])
    socket.send(datagram, link.port, link.address);
  expect(await reception.finish(10)).toEqual([{ start: 0, end: 4 }]);
  expect(readFileSync(at("got"), "latin1")).toBe("\0\0\0\0gooden");
});

test("on a silent link all is missing", async () => {
  const { at, listen } = await setUp(0);
  expect(await (await listen("got")).finish(50)).toEqual([{ start: 0, end: 50 }]);
  expect(readFileSync(at("got"))).toHaveLength(50);
});

test("a slow sender holds its second datagram back, and can be stopped meanwhile", async () => {
  const { link, file } = await setUp(3 * PAYLOAD);
  const stop = new AbortController();
  let sent = 0;
  const onSent = () => {
    sent++;
    setTimeout(() => stop.abort(), 50);
  };
  await expect(sendOverLink(link, file, { rate: 1, mtu: 1500, signal: stop.signal, onSent })).rejects.toThrow(
    /abort/,
  );
  expect(sent).toBe(1);
});

test("a port that is taken and a file that is gone are named", async () => {
  const { at, link, file } = await setUp(0);
  const taken = await loopbackSocket();
  await expect(listenOnLink(taken, { ...round, path: at("got"), mostBytes: 1 })).rejects.toMatchObject({
    kind: "system",
    message: expect.stringContaining(`cannot listen on ${taken.url}`),
  });
  expect(existsSync(at("got"))).toBe(false);
  await expect(sendOverLink(link, { ...file, path: at("gone") }, sending, 1)).rejects.toMatchObject({
    name: "SplfrError",
    message: expect.stringContaining(at("gone")),
  });
});
