/** The unit of the operator's guide. Only its paths are changed, and systemd checks it but does not run it. */
import { execFileSync, spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { expect, onTestFinished } from "vitest";
import { ROOT } from "../release/workspaces.js";
import { cli } from "../support/cli.js";
import { exampleSandbox } from "../support/examples.js";
import { hostsOnBridge, succeeded } from "../support/hosts.js";
import { hostsTest, systemdTest } from "../support/needs.js";
import { blocksOf } from "./manual.js";

const UNIT = blocksOf("docs/operator-guide.md")
  .find(({ language }) => language === "ini")
  .code.replace("/opt/splfr/", ROOT);

systemdTest("systemd finds no fault in the unit", () => {
  const at = exampleSandbox();
  writeFileSync(at("splfr.service"), UNIT);
  const { status, stderr } = spawnSync("systemd-analyze", ["verify", at("splfr.service")], {
    encoding: "utf8",
  });
  // It only warns of a misspelt key, and it may also warn of the machine's own units.
  expect(stderr).not.toContain("splfr.service");
  expect(status).toBe(0);
});

hostsTest(
  "the unit's command serves other hosts by TLS and multicast, and SIGTERM ends it well",
  async () => {
    const at = exampleSandbox();
    const {
      hosts: [server, ...clients],
      close,
    } = await hostsOnBridge(at(), 3);
    onTestFinished(close);
    await cli(at()).ok(
      "place examples/library --config examples/encrypted.json --pda man:users=2,t=1 --out placed",
    );
    const certificate = `req -x509 -newkey rsa:2048 -nodes -subj /CN=splfr -addext subjectAltName=IP:${server.address} -keyout key.pem -out cert.pem`;
    execFileSync("openssl", certificate.split(" "), { cwd: at(), stdio: "ignore" });

    const [, command] = /^ExecStart=((?:.*\\\n)*.*)$/m.exec(UNIT);
    const service = await server.start(...command.split(/[\s\\]+/)).says(/Serving/);
    await Promise.all(
      ["chime.wav", "primes.txt"].map(async (name, k) => {
        const line = `fetch https://${server.address}:7373 placed/user-${k + 1} --ca cert.pem --demand ${name} --out ${name} --json`;
        const { stdout } = await succeeded(clients[k].splfr(line));
        expect(JSON.parse(stdout).httpBytes).toBe(0);
        expect(readFileSync(at(name)).equals(readFileSync(at("examples/library", name)))).toBe(true);
      }),
    );
    service.child.kill("SIGTERM");
    expect(await service.exit).toBe(0);
  },
);
