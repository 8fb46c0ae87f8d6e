import { existsSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { GF } from "@splfr/core";
import { expect, test } from "vitest";
import { cli } from "../support/cli.js";
import { differenceOf, filesOf } from "../support/data.js";
import { asLibrary, sandbox } from "../support/folders.js";
import { certify } from "../support/http.js";
import { startServer, until } from "../support/processes.js";

const files = filesOf(GF(256), [90_000, 70_001, 5]);
const USERS = [1, 2, 3, 4, 5, 6];

test("a server and six clients go through three rounds, an absence and a kill", async () => {
  const at = sandbox(asLibrary(files));
  const splfr = cli(at());
  await splfr.ok("place library --pda man:users=6,t=2 --rounds 3 --out placed");
  let server = await startServer(at(), "placed/server --port 0 --deadline 600");
  const { url } = server;
  const restart = (deadline) =>
    startServer(at(), `placed/server --port ${new URL(url).port} --deadline ${deadline}`);
  const asked = (round) => {
    const folder = at(`placed/server/served/round-${round}`);
    return existsSync(folder) ? readdirSync(folder).filter((name) => name.startsWith("query-")).length : 0;
  };
  const ask = (round, users) =>
    Promise.all(
      users.map(async (user) => {
        const [file, out] = [(user + round) % 3, `result-${round}-${user}`];
        const client = await splfr.ok(
          `fetch ${url} cache-${user} --token placed/user-${user}/token --demand ${"abc"[file]} --out ${out} --json`,
        );
        expect(JSON.parse(client.stdout).round).toBe(round);
        expect(differenceOf(readFileSync(at(out)), files[file])).toBe("none");
      }),
    );
  const kill = async () => {
    server.child.kill("SIGKILL");
    await server.exit;
  };

  await ask(1, USERS);
  const log = server.stderr;

  // User 6 is absent, and the server dies with the others' queries in hand.
  const second = ask(2, USERS.slice(0, 5));
  await until(() => asked(2) === 5);
  await kill();
  server = await restart(0.1);
  await second;

  // It dies again as if before publishing: the round is spent, so it must make the same bytes, filler and all.
  const broadcast = readFileSync(at("placed/server/served/round-2/broadcast"));
  await kill();
  for (const name of ["served/round-2/broadcast", "served/round-2/published", "ledger/round-2/finished"])
    rmSync(at("placed/server", name));
  server = await restart(600);
  await ask(3, USERS);
  expect(differenceOf(readFileSync(at("placed/server/served/round-2/broadcast")), broadcast)).toBe("none");
  expect(readdirSync(at("placed/server/ledger"))).toEqual(["round-1", "round-2", "round-3"]);

  await splfr.fails(`fetch ${url} cache-6 --demand a --out more`, 4, /a refill is due/);
  server.child.kill("SIGTERM");
  expect(await server.exit).toBe(0);
  await splfr.fails(`fetch ${url} cache-6 --demand a --out more`, 5, /cannot reach/);

  const entries = log
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  expect(entries.filter(({ msg }) => msg === "request").length).toBeGreaterThan(30);
  expect(log).not.toMatch(/splfr-token|[0-9a-f]{64}|library/);
});

test("a round goes over TLS, and only with a certificate that the client trusts", async () => {
  const at = sandbox(asLibrary(files));
  const splfr = cli(at());
  certify(at(), "IP:127.0.0.1");
  await splfr.ok("place library --pda man:users=2,t=1 --out placed");
  const { url } = await startServer(
    at(),
    "placed/server --port 0 --deadline 0.1 --tls-cert cert.pem --tls-key key.pem",
  );
  expect(url).toMatch(/^https:/);
  await splfr.fails(`enrol ${url} cache --token placed/user-2/token`, 5, /certificate.*--ca/);
  expect(await splfr.json(`enrol ${url} cache --token placed/user-2/token --ca cert.pem`)).toMatchObject({
    user: 2,
    created: true,
    rounds: [1],
  });
  await splfr.ok(`fetch ${url} cache --demand b --out result --ca cert.pem`);
  expect(differenceOf(readFileSync(at("result")), files[1])).toBe("none");
});
