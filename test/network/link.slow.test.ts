import { readFileSync, statSync } from "node:fs";
import { GF } from "@splfr/core";
import { expect, test } from "vitest";
import { cli } from "../support/cli.js";
import { differenceOf, filesOf } from "../support/data.js";
import { asLibrary, sandbox } from "../support/folders.js";
import { lossyRelay, sharedLink } from "../support/lossy-relay.js";
import { startServer } from "../support/processes.js";

const files = filesOf(GF(256), [300_000, 250_001, 5]);

/** Six clients fetch a file each. Without `faults`, no relay stands between them and the server. */
async function round(faults) {
  const at = sandbox(asLibrary(files));
  const splfr = cli(at());
  await splfr.ok("place library --pda man:users=6,t=2 --out placed");
  const link = await sharedLink();
  const relay = faults && (await lossyRelay(link, faults));
  const { url } = await startServer(
    at(),
    `placed/server --port 0 --deadline 600 --rate 2MB --link ${(relay ?? link).url}`,
  );
  const clients = await Promise.all(
    [1, 2, 3, 4, 5, 6].map(async (user) => {
      const flags = `--demand ${"abc"[user % 3]} --out result-${user} --json${relay ? ` --link ${link.url}` : ""}`;
      const client = await splfr.ok(`fetch ${url} placed/user-${user} ${flags}`);
      expect(differenceOf(readFileSync(at(`result-${user}`)), files[user % 3])).toBe("none");
      return { ...JSON.parse(client.stdout), warnings: client.stderr };
    }),
  );
  const metrics = await (await fetch(`${url}/v1/metrics`)).text();
  const metric = (name) => Number(new RegExp(`^splfr_${name} (\\d+)$`, "m").exec(metrics)[1]);
  return {
    clients,
    counts: relay?.counts,
    size: statSync(at("placed/server/served/round-1/broadcast")).size,
    udp: metric('sent_bytes_total{what="udp"}'),
    http: metric('sent_bytes_total{what="http"}'),
  };
}

test("one transmission serves six clients, on the link that the server announces", async () => {
  const { clients, size, udp, http } = await round();
  for (const client of clients) expect(client).toMatchObject({ linkBytes: size, httpBytes: 0 });
  expect(udp).toBe(size + 60 * Math.ceil(size / 1440));
  expect(http).toBe(0);
});

test("with 5% of datagrams dropped, reordered and repeated, parity mends all clients at once", async () => {
  const { clients, counts, size, udp, http } = await round({ share: 0.05 });
  for (const fault of ["dropped", "reordered", "repeated"]) expect(counts[fault]).toBeGreaterThan(5);
  for (const client of clients) expect(client).toMatchObject({ linkBytes: size, httpBytes: 0, warnings: "" });
  expect(udp).toBeLessThan(1.2 * size);
  expect(http).toBe(0);
});

test("forged parity ends in the right file, by way of HTTP", async () => {
  const change = (datagram) => datagram[5] === 2 && (datagram[40] ^= 1);
  const { clients, size } = await round({ share: 0.05, change });
  for (const client of clients)
    expect(client).toMatchObject({
      linkBytes: 0,
      httpBytes: size,
      warnings: expect.stringMatching(/forged/),
    });
});

test("with forged datagrams, clients say so and fall back on HTTP", async () => {
  const { clients, counts, size, http } = await round({ forge: true });
  expect(counts.forged).toBeGreaterThan(5);
  for (const client of clients)
    expect(client).toMatchObject({
      linkBytes: 0,
      httpBytes: size,
      warnings: expect.stringMatching(/forged/),
    });
  expect(http).toBe(6 * size);
});
