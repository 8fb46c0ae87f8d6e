import fc from "fast-check";
import { expect, test } from "vitest";
import { encodeDatagram, labelOf, parseDatagram } from "../src/link/datagram.js";
import { covering } from "../src/link/gaps.js";
import { checkSending, formatLink, parseLink } from "../src/link/index.js";

const placement = "00112233445566778899aabbccddeeff";
const example = { placement, round: 2, offset: 2 ** 40 + 5, payload: Buffer.from("hi") };
const encoded = Buffer.from(
  `73706c6672 01 ${placement} 00000003 010000000005 6869`.replaceAll(" ", ""),
  "hex",
);
const refusal = (words) => expect.objectContaining({ kind: "input", message: expect.stringMatching(words) });

test("a link is read as it is typed, and written in one way", () => {
  expect(parseLink(" UDP://127.255.255.255:7374/\n")).toEqual({ address: "127.255.255.255", port: 7374 });
  for (const url of ["udp://127.0.0.1:1", "udp://127.0.0.1:65535", "udp://[ff15::7374]:1"])
    expect(formatLink(parseLink(url))).toBe(url);
});

test.each([
  ["", /udp:\/\/ADDRESS:PORT/],
  ["127.0.0.1:7374", /is not a link/],
  ["tcp://127.0.0.1:7374", /is not a link/],
  ["udp://127.0.0.1", /is not a link/],
  ["udp://127.0.0.1:7374/path", /is not a link/],
  ["udp://localhost:7374", /localhost.*IPv4/],
  ["udp://ff15::7374:7374", /\[ff15::7374\]/],
  ["udp://[::]:7374", /cannot go to/],
  ["udp://[ff15:::1]:7374", /cannot go to/],
  ["udp://127.0.0.256:7374", /IPv4/],
  ["udp://0.0.0.0:7374", /cannot go to 0.0.0.0/],
  ["udp://127.0.0.1:0", /port 0/],
  ["udp://127.0.0.1:65536", /port 65536/],
])("%j is refused as a link", (url, words) => {
  expect(() => parseLink(url)).toThrow(refusal(words));
});

test("rates and MTUs are checked on both sides of their limits", () => {
  for (const mtu of [68, 65_535]) expect(() => checkSending({ rate: 1, mtu })).not.toThrow();
  for (const mtu of [67, 65_536, 1500.5, NaN])
    expect(() => checkSending({ rate: 1, mtu })).toThrow(refusal(/`mtu`/));
  for (const rate of [0, -1, NaN, Infinity])
    expect(() => checkSending({ rate, mtu: 1500 })).toThrow(refusal(/`rate`/));
});

test("a datagram has the documented layout", () => {
  expect(encodeDatagram(example)).toEqual(encoded);
  expect(parseDatagram(encoded)).toEqual(example);
});

test("a datagram of version 2 has the documented layout, and one that contradicts itself is a stray", () => {
  const parity = {
    label: labelOf({ placement, round: 2 }),
    cut: { bytes: 2 ** 32 + 1, pieceBytes: 2, groupPieces: 128 },
    row: 127,
    index: 258,
    payload: Buffer.from("hi"),
  };
  const bytes = Buffer.from(
    "73706c6672 02 01 00112233445566 00000003 000100000001 0002 80 7f 00000102 6869".replaceAll(" ", ""),
    "hex",
  );
  expect(encodeDatagram(parity)).toEqual(bytes);
  expect(parseDatagram(bytes)).toEqual(parity);
  for (const change of [
    { row: 128 },
    { payload: Buffer.from("h") },
    { row: 0, index: 2 ** 31 },
    { cut: { ...parity.cut, groupPieces: 0 } },
    { cut: { ...parity.cut, bytes: 1 } },
    { cut: { ...parity.cut, bytes: 2 ** 33 + 1 } },
  ])
    expect(parseDatagram(encodeDatagram({ ...parity, ...change }))).toBeUndefined();
});

test("short datagrams, other formats and versions, and round 0 are strays", () => {
  for (let length = 0; length <= 32; length++)
    expect(parseDatagram(encoded.subarray(0, length))).toBeUndefined();
  for (const at of [0, 1, 2, 3, 4, 5, 25])
    expect(parseDatagram(Buffer.from(encoded).fill(0, at, at + 1))).toBeUndefined();
});

const gapsIn = (map) =>
  [...map.keys()].filter((start) => !map[start]).map((start) => ({ start, end: start + 1 }));

test("the missing ranges cover every lost byte, and as few others as their number allows", () => {
  fc.assert(
    fc.property(fc.array(fc.boolean(), { size: "large" }), fc.integer({ min: 1, max: 20 }), (map, most) => {
      const text = map.map((came) => (came ? "x" : "-")).join("");
      const holes = text.match(/-+/g) ?? [];
      const islands = (text.match(/(?<=-)x+(?=-)/g) ?? []).sort();
      const missing = covering(gapsIn(map), most);
      const covered = missing.map(({ start, end }) => text.slice(start, end)).join("");
      expect(missing).toHaveLength(Math.min(most, holes.length));
      expect(covered.replaceAll("x", "")).toBe(holes.join(""));
      expect(covered.replaceAll("-", "")).toBe(islands.slice(0, Math.max(0, holes.length - most)).join(""));
    }),
  );
});
