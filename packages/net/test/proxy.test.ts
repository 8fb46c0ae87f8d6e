import { expect, test } from "vitest";
import { proxyFor } from "../src/client/proxy.js";

const PROXY = "http://proxy.invalid:3128/";
const chosen = (url, env) => proxyFor(new URL(url), env)?.href;

test("each scheme has its variable, in either case, and a proxy needs no scheme", () => {
  expect(chosen("https://a.invalid", { HTTPS_PROXY: PROXY })).toBe(PROXY);
  expect(
    chosen("https://a.invalid", { https_proxy: "proxy.invalid:3128", HTTPS_PROXY: "other.invalid" }),
  ).toBe(PROXY);
  expect(chosen("http://a.invalid", { HTTP_PROXY: PROXY })).toBe(PROXY);
  expect(chosen("http://a.invalid", { HTTPS_PROXY: PROXY })).toBeUndefined();
  expect(() => chosen("https://a.invalid", { HTTPS_PROXY: "socks5://me:pw@proxy.invalid" })).toThrow(
    /^HTTPS_PROXY is not/,
  );
});

test.each([
  "localhost",
  "LOCALHOST.",
  "a.localhost",
  "127.1",
  "127.9.9.9:7373",
  "[::1]",
  "[::ffff:127.0.0.1]",
  "0.0.0.0",
])("%s is this machine, and never goes to a proxy", (host) =>
  expect(chosen(`https://${host}`, { HTTPS_PROXY: PROXY })).toBeUndefined(),
);

test.each([
  ["*", "a.invalid", true],
  ["lab.invalid", "lab.invalid", true],
  ["other, LAB.invalid", "a.lab.invalid", true],
  [".lab.invalid", "a.lab.invalid", true],
  ["*.lab.invalid", "a.lab.invalid", true],
  ["lab.invalid", "mylab.invalid", false],
  ["lab.invalid:443", "lab.invalid", true],
  ["lab.invalid:443", "lab.invalid:7373", false],
  ["192.0.2.7", "192.0.2.7", true],
  ["2.7", "192.0.2.7", false],
  ["192.0.2.0/24", "192.0.2.7", true],
  ["192.0.2.0/30 192.0.2.0/99", "192.0.2.7", false],
  ["2001:db8::/32", "[2001:db8::7]", true],
  ["[2001:db8::7]:443", "[2001:db8::7]", true],
])("NO_PROXY=%s for %s is an exception: %s", (NO_PROXY, host, isException) => {
  expect(chosen(`https://${host}`, { HTTPS_PROXY: PROXY, NO_PROXY })).toBe(isException ? undefined : PROXY);
});
