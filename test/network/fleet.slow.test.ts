import { cpSync, rmSync, writeFileSync } from "node:fs";
import { GF } from "@splfr/core";
import { expect, test } from "vitest";
import { readResult } from "../support/blocks.js";
import { cli } from "../support/cli.js";
import { filesOf } from "../support/data.js";
import { asText } from "../support/fleet.js";
import { sandbox } from "../support/folders.js";
import { start, startServer } from "../support/processes.js";

const contents = filesOf(GF(256), [9000, 3000, 5, 7000, 4000, 12_000]);
const SCHEME =
  "--pda man:users=3,t=1 --users 5 --variant p-fr --field 2 --block 1KiB --active-only --encrypt --own-keys";

test("a server and six clients go through three generations: one sleeps through two, one joins late, and one is removed", async () => {
  const at = sandbox({
    "library/docs/a": contents[0],
    "library/docs/b": contents[1],
    "library/fonts/c": contents[2],
  });
  const splfr = cli(at());
  await splfr.ok(`place library ${SCHEME} --out placed`);
  for (const user of [1, 2, 3, 4, 5]) {
    cpSync(at(`placed/user-${user}/token`), at(`cache-${user}/token`));
    rmSync(at(`placed/user-${user}`), { recursive: true });
  }
  const { url } = await startServer(at(), "placed/server --port 0 --deadline 1");

  async function run(line, status = 0) {
    const client = start(at(), line);
    expect(await client.exit, client.stderr).toBe(status);
    return client;
  }
  const enrol = (user) => run(`enrol ${url} cache-${user} --keys-for 100KiB`);
  let results = 0;
  async function fetchFolder(user) {
    const [folder, out] = [user % 2 ? "docs" : "fonts", `result-${results++}`];
    const client = await run(`fetch ${url} cache-${user} --demand ${folder} --out ${out} --json`);
    expect(asText(readResult(at(out, folder)))).toEqual(asText(readResult(at("library", folder))));
    return { ...JSON.parse(client.stdout), notes: client.stderr };
  }

  await Promise.all([1, 2, 3, 4, 5].map(enrol));
  await Promise.all([1, 2, 3, 4, 5].map(fetchFolder));

  // User 5 sleeps from here on, and user 6 joins.
  writeFileSync(at("library/docs/a"), contents[3]);
  writeFileSync(at("library/fonts/d"), contents[4]);
  await splfr.ok("update placed/server --out patch-2");
  await splfr.ok("add-user placed/server --out joined");
  cpSync(at("joined/token"), at("cache-6/token"));
  rmSync(at("joined"), { recursive: true });
  await enrol(6);
  await Promise.all([1, 2, 3, 4, 6].map(fetchFolder));

  // User 2 keeps all that it has, and listens on.
  await splfr.ok("remove-user placed/server 2");
  const { placement } = await splfr.json("inspect cache-2");
  async function overhear(route) {
    const response = await fetch(`${url}/v1/placements/${placement}/${route}`);
    expect(response.status).toBe(200);
    writeFileSync(at("overheard"), Buffer.from(await response.arrayBuffer()));
  }
  await overhear(`rounds/${(await fetchFolder(1)).round}/broadcast`);
  await splfr.fails("decode cache-2 overheard --out stolen", 3, /cipher key that cache-2 lacks/);

  rmSync(at("library/docs/b"));
  writeFileSync(at("library/docs/e"), contents[5]);
  await splfr.ok("update placed/server --out patch-3");
  const [sleeper] = await Promise.all([5, 1, 3, 4, 6].map(fetchFolder));
  expect(sleeper.notes).toMatch(/patches of generations 2 to 3 /);
  await overhear(`rounds/${sleeper.round}/broadcast`);
  await splfr.fails("decode cache-2 overheard --out stolen", 3, /cipher key that cache-2 lacks/);
  await splfr.fails("apply cache-2 patch-3", 3, /cipher key that cache-2 lacks/);
  expect((await run(`fetch ${url} cache-2 --demand docs --out stolen`, 2)).stderr).toMatch(
    /its user was removed/,
  );
});
