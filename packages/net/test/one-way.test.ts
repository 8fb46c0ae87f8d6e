import { Socket } from "node:dgram";
import { readdirSync, readFileSync } from "node:fs";
import { receive, send } from "@splfr/net";
import { stream } from "@splfr/store";
import { expect, onTestFinished, test, vi } from "vitest";
import { differenceOf } from "../../../test/support/data.js";
import { fleet, OWN_KEYS } from "../../../test/support/fleet.js";
import { sandbox } from "../../../test/support/folders.js";
import { lossyRelay, sharedLink } from "../../../test/support/lossy-relay.js";
import { until } from "../../../test/support/processes.js";
import { encodeDatagram } from "../src/link/datagram.js";

/** A stream of some 500 datagrams, and a link for it. */
async function setUp(encrypt = true) {
  const { at, server } = await fleet(OWN_KEYS, { encrypt, lengths: { a: 20_000, b: 48 } });
  await stream(server, { out: at("stream") });
  const [link, here, notes] = [await sharedLink(), sandbox({}), []];
  /** Starts a receiver, and waits until it listens. `ended` gives its report or its error. */
  async function listen(timeout) {
    let isListening = false;
    const ended = receive({
      link: link.url,
      out: here("got"),
      timeout,
      notify: () => (isListening = true),
    }).catch((error) => error);
    await until(() => isListening);
    return { ended };
  }
  async function carry(parity, faults, strays = []) {
    const relay = await lossyRelay(link, faults);
    const { ended } = await listen(0.3);
    for (const stray of strays) relay.socket.send(encodeDatagram(stray), link.port, link.address);
    const sent = await send(at("stream"), {
      link: relay.url,
      parity,
      mtu: 100,
      rate: 1e6,
      notify: (note) => notes.push(note),
    });
    return { sent, received: await ended };
  }
  const expectWhole = () =>
    expect(differenceOf(readFileSync(here("got")), readFileSync(at("stream")))).toBe("none");
  return { at, here, link, notes, listen, carry, expectWhole };
}

test.each([30, 400])(
  "%i percent of parity carries a stream through loss, reordering and repeats",
  async (parity) => {
    const { here, notes, carry, expectWhole } = await setUp();
    const { sent, received } = await carry(parity);
    expectWhole();
    expect(received).toEqual({ bytes: sent.bytes });
    expect(sent.linkBytes / ((sent.bytes * 100) / 40) / (1 + parity / 100)).toBeCloseTo(1, 1);
    expect([notes, readdirSync(here())]).toEqual([[], ["got"]]);
  },
);

test("too little writes nothing, and a little more than the parity that it names does do", async () => {
  const { here, carry, expectWhole } = await setUp();
  const { received } = await carry(5, { share: 0.15 });
  expect(received).toMatchObject({ kind: "system", message: expect.stringMatching(/too little came/) });
  expect(readdirSync(here())).toEqual([]);
  const advice = Number(/(\d+)% of parity would have done/.exec(received.message)[1]);
  expect(advice).toBeLessThan(40);
  await carry(advice + 15, { share: 0.15 });
  expectWhole();
});

const OTHER = { label: `03${"ab".repeat(11)}`, index: 0, payload: Buffer.alloc(1) };

test("parity that is left over from another file is passed over", async () => {
  const { carry, expectWhole } = await setUp();
  await carry(30, {}, [{ ...OTHER, row: 1, cut: { bytes: 100, pieceBytes: 1, groupPieces: 128 } }]);
  expectWhole();
});

test("one datagram of a long file is named as a gap that no parity fills", async () => {
  const { carry } = await setUp();
  const { received } = await carry(0, {}, [
    { ...OTHER, row: 0, cut: { bytes: 1e8, pieceBytes: 1, groupPieces: 1 } },
  ]);
  expect(received.message).toMatch(/99999999 of 100000000.*No parity/);
});

test("forged parity is a named error, and writes nothing", async () => {
  const { here, carry } = await setUp();
  const { received } = await carry(30, { change: (datagram) => datagram[27] > 0 && (datagram[40] ^= 1) });
  expect(received).toMatchObject({ kind: "damaged", message: expect.stringMatching(/forged/) });
  expect(readdirSync(here())).toEqual([]);
});

test("a silent link is named with the likely cause, and a wait can be stopped", async () => {
  const { here, link } = await setUp();
  const options = { link: link.url, out: here("got") };
  await expect(receive({ ...options, wait: 0.05 })).rejects.toThrow(/nothing was heard.*firewall/);
  await expect(receive({ ...options, signal: AbortSignal.timeout(50) })).rejects.toThrow(/abort/);
  expect(readdirSync(here())).toEqual([]);
});

test("keys are never sent, and a stream in the clear only with a warning", async () => {
  const { at, link, notes, carry } = await setUp(false);
  const options = { link: link.url, parity: 10 };
  for (const name of ["p/user-1/cache", "p/user-1/token", "library/a"])
    await expect(send(at(name), options)).rejects.toThrow(/is not a broadcast, a patch or a stream/);
  await expect(send(at("stream"), { ...options, parity: 401 })).rejects.toThrow(/0 to 400/);
  await carry(30);
  expect(notes).toEqual([expect.stringMatching(/not encrypted/)]);
});

test.each([[{ mtu: 200, parity: 0 }], [{ mtu: 100, parity: 300 }]])(
  "a sending that broke off, twice, is made up for by a whole one with %j",
  async (settings) => {
    const { at, here, link, listen, expectWhole } = await setUp();
    const { ended } = await listen(2);
    const sending = { link: link.url, rate: 1e6 };
    const { send: realSend } = Socket.prototype;
    for (const mtu of [100, 90]) {
      const [stop, spy] = [new AbortController(), vi.spyOn(Socket.prototype, "send")];
      spy.mockImplementation(function (...args) {
        if (spy.mock.calls.length === 50) stop.abort();
        return realSend.apply(this, args);
      });
      await expect(send(at("stream"), { ...sending, mtu, parity: 0, signal: stop.signal })).rejects.toThrow();
      spy.mockRestore();
    }
    const { bytes } = await send(at("stream"), { ...sending, ...settings });
    expect(await ended).toEqual({ bytes });
    expectWhole();
    expect(readdirSync(here())).toEqual(["got"]);
  },
);

test("a system that has no room for a datagram is waited for, and nothing is lost", async () => {
  const { carry, expectWhole } = await setUp();
  const { send: realSend } = Socket.prototype;
  let calls = 0;
  const spy = vi.spyOn(Socket.prototype, "send").mockImplementation(function (...args) {
    const done = args.at(-1);
    if (typeof done !== "function" || ![10, 11, 12, 200].includes(++calls)) return realSend.apply(this, args);
    done(Object.assign(new Error("send ENOBUFS"), { code: "ENOBUFS" }));
  });
  onTestFinished(() => spy.mockRestore());
  await carry(0, { share: 0 });
  expect(calls).toBeGreaterThan(200);
  expectWhole();
});
