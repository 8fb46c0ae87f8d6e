import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect } from "node:net";
import { enrol } from "@splfr/net";
import { expect, onTestFinished, test, vi } from "vitest";
import { sandbox } from "../../../test/support/folders.js";
import { certify } from "../../../test/support/http.js";
import { failure } from "../../../test/support/placed.js";
import { served } from "../../../test/support/served.js";

function credentials(name = "IP:127.0.0.1", dates) {
  const at = sandbox({});
  certify(at(), name, dates);
  return { cert: readFileSync(at("cert.pem")), key: readFileSync(at("key.pem")) };
}

test.each([
  [["20900102030405Z", "20910102030405Z"], /valid from 2090-01-02 03:04:05 UTC to 2091-01-02 03:04:05 UTC/],
  [["20010102030405Z", "20020102030405Z"], /valid from 2001-01-02 03:04:05 UTC to 2002-01-02 03:04:05 UTC/],
])("a certificate for %j is refused with its dates and the clock", async (dates, words) => {
  const tls = credentials(undefined, dates);
  const { at, url, token } = await served({ tls });
  const error = await enrol(url, at("mine"), { token: token(1), ca: tls.cert }).catch((error) => error);
  expect(error).toMatchObject(failure("system", words));
  expect(error.message).toMatch(/clock says 20\d\d-\d\d-\d\d .*Set the clock/);
  expect(error.message).not.toContain("`ca`");
});

test("the advice on another name, or another authority, is not to pass what was passed", async () => {
  const tls = credentials("DNS:splfr.invalid");
  const { at, url, token } = await served({ tls });
  const enrolWith = (ca) => enrol(url, at("mine"), { token: token(1), ca });
  await expect(enrolWith(tls.cert)).rejects.toMatchObject(
    failure("system", /Use a name that the certificate/),
  );
  await expect(enrolWith(credentials().cert)).rejects.toMatchObject(
    failure("system", /Check that `ca` names/),
  );
  await expect(enrolWith(undefined)).rejects.toMatchObject(failure("system", /pass that with `ca`/));
});

test("the environment cannot switch the check of a certificate off", async () => {
  const { at, url, token } = await served({ tls: credentials() });
  vi.stubEnv("NODE_TLS_REJECT_UNAUTHORIZED", "0");
  vi.spyOn(process, "emitWarning").mockImplementation(() => undefined);
  onTestFinished(() => void vi.unstubAllEnvs().restoreAllMocks());
  await expect(enrol(url, at("mine"), { token: token(1) })).rejects.toMatchObject(
    failure("system", /certificate/),
  );
});

test("a connection that never starts its handshake is dropped when the server closes", async () => {
  const tls = credentials();
  const { at, url, close, token } = await served({ tls });
  const silent = connect(new URL(url).port, "127.0.0.1")
    .on("error", () => undefined)
    .resume();
  onTestFinished(() => void silent.destroy());
  await once(silent, "connect");
  // Connections are accepted in order, so after this the server has the silent one.
  await enrol(url, at("mine"), { token: token(1), ca: tls.cert });
  await Promise.all([close(), once(silent, "close")]);
  expect(silent.bytesRead).toBe(0);
  // The server's own limit on a handshake is twice as long.
}, 15_000);
