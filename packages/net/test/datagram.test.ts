import fc from "fast-check";
import { expect, test } from "vitest";
import { encodeDatagram, parseDatagram } from "../src/link/datagram.js";
import { Gaps } from "../src/link/gaps.js";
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
  for (const url of ["udp://127.0.0.1:1", "udp://127.0.0.1:65535"])
    expect(formatLink(parseLink(url))).toBe(url);
});

test.each([
  ["", /udp:\/\/ADDRESS:PORT/],
  ["127.0.0.1:7374", /is not a link/],
  ["tcp://127.0.0.1:7374", /is not a link/],
  ["udp://127.0.0.1", /is not a link/],
  ["udp://127.0.0.1:7374/path", /is not a link/],
  ["udp://localhost:7374", /localhost.*IPv4/],
  ["udp://[::1]:7374", /IPv4/],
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

test("short datagrams, other formats and versions, and round 0 are strays", () => {
  for (let length = 0; length <= 32; length++)
    expect(parseDatagram(encoded.subarray(0, length))).toBeUndefined();
  for (const at of [0, 1, 2, 3, 4, 5, 25])
    expect(parseDatagram(Buffer.from(encoded).fill(0, at, at + 1))).toBeUndefined();
});

test("the missing ranges cover every lost byte, and as few others as their number allows", () => {
  const pieces = fc.array(fc.tuple(fc.nat(99), fc.integer({ min: 1, max: 6 })), { size: "medium" });
  fc.assert(
    fc.property(pieces, fc.nat(100), fc.integer({ min: 1, max: 20 }), (arrivals, bytes, most) => {
      const gaps = new Gaps();
      const map = Array(110).fill("-");
      for (const [start, length] of arrivals) {
        const range = { start, end: start + length };
        const fresh = !map.slice(start, range.end).includes("x");
        expect(gaps.lacks(range)).toBe(fresh);
        if (!fresh) continue;
        gaps.fill(range);
        map.fill("x", start, range.end);
      }
      const text = map.slice(0, bytes).join("");
      const holes = text.match(/-+/g) ?? [];
      const islands = (text.match(/(?<=-)x+(?=-)/g) ?? []).sort();
      const missing = gaps.missing(bytes, most);
      const covered = missing.map(({ start, end }) => map.slice(start, end).join("")).join("");
      expect(missing).toHaveLength(Math.min(most, holes.length));
      expect(covered.replaceAll("x", "")).toBe(holes.join(""));
      expect(covered.replaceAll("-", "")).toBe(islands.slice(0, Math.max(0, holes.length - most)).join(""));
    }),
  );
});

test("scattered arrivals are forgotten before they fill the memory, and no lost byte is", () => {
  const gaps = new Gaps();
  const map = new Uint8Array(100_000);
  for (let start = 0; start < map.length; start += 2) {
    gaps.fill({ start, end: start + 1 });
    map[start] = 1;
  }
  const missing = gaps.missing(map.length, Infinity);
  expect(missing.length).toBeLessThanOrEqual(2 ** 15);
  for (const { start, end } of missing) map.fill(1, start, end);
  expect(map.indexOf(0)).toBe(-1);
});
