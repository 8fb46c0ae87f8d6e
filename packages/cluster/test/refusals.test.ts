import { readdirSync } from "node:fs";
import { clusterRunner } from "@splfr/cluster";
import { expect, test } from "vitest";
import { cli } from "../../../test/support/cli.js";
import { PLACE, shared } from "../../../test/support/cluster.js";
import { freePort } from "../../../test/support/redis.js";

test("Redis out of reach is exit 5, and data outside the shared folder is exit 2", async () => {
  const at = shared(["a", "b", "c"]);
  const splfr = cli(at());
  const url = `redis://me:swordfish@127.0.0.1:${await freePort()}`;
  for (const command of [PLACE, "worker"])
    await splfr.fails(
      `${command} --redis ${url}`,
      5,
      /^splfr: Redis at redis:\/\/127.0.0.1:\d+ is out of reach/,
    );
  await splfr.fails(`${PLACE} --redis ${url} --shared library`, 2, /lies outside the shared folder/);
  await splfr.fails(`worker --redis ${url} --shared nowhere`, 2, /there is no folder nowhere/);
  expect(readdirSync(at())).toEqual(["demands.txt", "library"]);
});

test.each([
  "swordfish",
  "http://:swordfish@127.0.0.1",
  "redis://me:12/swordfish@127.0.0.1",
  "redis://:swordfish%@127.0.0.1",
])("%s is refused, and not quoted", (redis) => {
  expect(() => clusterRunner({ redis, folder: "." })).toThrow(/^(?!.*swordfish)that is not a Redis URL/);
});
