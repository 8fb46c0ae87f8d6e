import { readdirSync, readFileSync, statSync } from "node:fs";
import { GF } from "@splfr/core";
import { expect, onTestFinished } from "vitest";
import { cli, inShell } from "../support/cli.js";
import { differenceOf, filesOf } from "../support/data.js";
import { asLibrary, sandbox } from "../support/folders.js";
import { atRandom, hostsOnBridge, inBursts, LINK, LINK_6, succeeded } from "../support/hosts.js";
import { hostsTest } from "../support/needs.js";
import { placed } from "../support/placed.js";

const files = filesOf(GF(256), [1_200_000, 1_000_001]);

/** A server and four clients, for a broadcast of 0.8 MB. */
async function lan() {
  const at = sandbox({ ...asLibrary(files), demands: "a\nb\na\nb\n" });
  const splfr = cli(at());
  await splfr.ok("place library --pda man:users=4,t=2 --out placed");
  const {
    hosts: [server, ...clients],
    close,
  } = await hostsOnBridge(at(), 5);
  onTestFinished(close);

  async function round(serveFlags, flagsOf = () => "") {
    const service = await server
      .splfr(`serve placed/server --host ${server.address} --behind-proxy --deadline 600 ${serveFlags}`)
      .says(/Serving/);
    const before = server.sentBytes();
    const fetched = await Promise.all(
      clients.map(async (client, k) => {
        const line = `fetch http://${server.address}:7373 placed/user-${k + 1} --demand ${"ab"[k % 2]} --out result-${k} --json ${flagsOf(k)}`;
        const { stdout, stderr } = await succeeded(client.splfr(line.trim()));
        expect(differenceOf(readFileSync(at(`result-${k}`)), files[k % 2])).toBe("none");
        return { ...JSON.parse(stdout), warnings: stderr };
      }),
    );
    const { size } = statSync(at("placed/server/served/round-1/broadcast"));
    return { fetched, size, sent: (server.sentBytes() - before) / size, log: service.stderr };
  }
  return { at, splfr, server, clients, round };
}

const ALL_BY_LINK = { httpBytes: 0, warnings: "" };

hostsTest("parity mends a different loss at each host, and the server warns of so much loss", async () => {
  const { clients, round } = await lan();
  for (const client of clients) client.lose(atRandom(20));
  const { fetched, sent, log } = await round(`--link ${LINK}`);
  expect(fetched).toMatchObject(Array(4).fill(ALL_BY_LINK));
  // With 5% of headers, no method sends less than 1.05/0.8, and a repair for each host would take 1.05 × 1.8.
  expect(sent).toBeGreaterThan(1.25);
  expect(sent).toBeLessThan(1.6);
  expect(log).toMatch(/"lossPercent":\d+.*--rate is too high/);
});

hostsTest("a host with two interfaces hears the one that is named, and a deaf one says why", async () => {
  const { server, clients, round } = await lan();
  for (const host of [server, ...clients.slice(1)]) host.addDeadEnd();
  const named = ["", "--interface eth0", `--interface ${clients[2].address}`, ""];
  const { fetched, size, sent, log } = await round(
    `--link ${LINK} --interface ${server.address}`,
    (k) => named[k],
  );
  expect(fetched.slice(0, 3)).toMatchObject(Array(3).fill(ALL_BY_LINK));
  expect(fetched[3]).toMatchObject({
    httpBytes: size,
    warnings: expect.stringMatching(/nothing was heard.*--interface/),
  });
  expect(sent).toBeLessThan(2.2);
  expect(log).not.toMatch(/--rate/);
});

hostsTest(
  "an IPv6 group carries a round through bursts of loss, with the hop limit that was asked for",
  async () => {
    const { clients, round } = await lan();
    clients[0].lose(inBursts(20, 200));
    clients[1].lose("ip6 hoplimit != 7 drop");
    const { fetched } = await round(`--link ${LINK_6} --interface eth0 --ttl 7`, (k) =>
      k % 2 ? "--interface eth0" : "",
    );
    expect(fetched).toMatchObject(Array(4).fill(ALL_BY_LINK));
  },
);

hostsTest(
  "one way, a host with enough has the file, and one with too little learns what would have done",
  async () => {
    const { at, splfr, server, clients } = await lan();
    await splfr.ok("deliver placed/server --demands demands --out broadcast");
    const rules = ["ip ttl != 3 drop", inBursts(40, 400), atRandom(45)];
    const receivers = await Promise.all(
      rules.map((rule, k) => {
        clients[k].lose(rule);
        return clients[k].splfr(`receive --link ${LINK} --out got-${k} --timeout 1`).says(/listening/);
      }),
    );
    await succeeded(server.splfr(`send broadcast --link ${LINK} --parity 25% --ttl 3`));
    expect(await Promise.all(receivers.map(({ exit }) => exit))).toEqual([0, 0, 5]);
    for (const name of ["got-0", "got-1"])
      expect(differenceOf(readFileSync(at(name)), readFileSync(at("broadcast")))).toBe("none");
    expect(readdirSync(at()).sort()).toEqual(["broadcast", "demands", "got-0", "got-1", "library", "placed"]);
    // 45% of loss takes 82% of parity on average, and more in the worst group.
    const advice = Number(/(\d+)% of parity would have done/.exec(receivers[2].stderr)[1]);
    expect(advice).toBeGreaterThan(60);
    expect(advice).toBeLessThan(220);
  },
);

hostsTest(
  "an interface that has no carrier yet is worth another try, and a slip in its name is not",
  async () => {
    const { at } = await placed();
    const serveOn = (name) =>
      inShell(
        at(),
        `PATH=$PATH:/usr/sbin:/sbin; ip link set lo up; ip link add eth0 type veth peer name far
      ip address add 10.0.0.1/24 dev eth0; ip link set eth0 up
      splfr serve p/server --link ${LINK} --interface ${name}`,
        { before: ["unshare", "--net"] },
      );
    const tryAgain = { status: 5, stderr: expect.stringMatching(/Try again once it is/) };
    expect(["eth0", "10.0.0.1", "eht0"].map(serveOn)).toMatchObject([tryAgain, tryAgain, { status: 2 }]);
  },
);
