/** The units of the operator's guide. Only their paths and the server's name are changed. systemd checks them, but does not run them. */
import { execFileSync, spawnSync } from "node:child_process";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { expect, onTestFinished } from "vitest";
import { ROOT } from "../release/workspaces.js";
import { cli } from "../support/cli.js";
import { exampleSandbox } from "../support/examples.js";
import { hostsOnBridge, succeeded } from "../support/hosts.js";
import { hostsTest, systemdTest } from "../support/needs.js";
import { blocksOf, stepsOf } from "./manual.js";

const BLOCKS = blocksOf("docs/operator-guide.md");
const [SERVER, GATEWAY] = BLOCKS.filter(({ language }) => language === "ini").map(({ code }) =>
  code.replace("/opt/splfr/", ROOT),
);

systemdTest("systemd finds no fault in the units", () => {
  const at = exampleSandbox();
  const [server, gateway] = [at("splfr.service"), at("splfr-gateway.service")];
  writeFileSync(server, SERVER);
  writeFileSync(gateway, GATEWAY);
  const { status, stderr } = spawnSync("systemd-analyze", ["verify", server, gateway], { encoding: "utf8" });
  // It only warns of a misspelt key, and it may also warn of the machine's own units.
  expect(stderr).not.toMatch(/splfr(-gateway)?\.service/);
  expect(status).toBe(0);
});

hostsTest("the units' commands carry a file by TLS and multicast, and stop and start again", async () => {
  const at = exampleSandbox();
  const {
    hosts: [server, user],
    close,
  } = await hostsOnBridge(at(), 2);
  onTestFinished(close);
  await cli(at()).ok("place examples/library --pda man:users=4,t=1 --preset fleet --out placed");
  cpSync(at("placed/user-1/token"), at("token"));
  const [certify] = stepsOf(BLOCKS.find(({ code }) => code.startsWith("$ openssl")).code);
  const certificate = certify.command.replace("DNS:server.example", `IP:${server.address}`);
  execFileSync("sh", ["-c", certificate], { cwd: at(), stdio: "ignore" });

  function start(host, unit) {
    const [, command] = /^ExecStart=((?:.*\\\n)*.*)$/m.exec(unit.replace("server.example", server.address));
    return host.start(...command.split(/[\s\\]+/)).says(/ at http/);
  }
  async function stop(service) {
    service.child.kill("SIGTERM");
    expect(await service.exit).toBe(0);
  }

  const serving = await start(server, SERVER);
  for (const name of ["chime.wav", "primes.txt"]) {
    const gateway = await start(user, GATEWAY);
    await succeeded(user.start("curl", "--fail", "--remote-name", `http://127.0.0.1:7380/${name}`));
    expect(readFileSync(at(name)).equals(readFileSync(at("examples/library", name)))).toBe(true);
    await stop(gateway);
  }
  const metrics = server.start("curl", "--cacert", "cert.pem", `https://${server.address}:7373/v1/metrics`);
  expect((await succeeded(metrics)).stdout).toContain('splfr_sent_bytes_total{what="http"} 0\n');
  await stop(serving);
});
