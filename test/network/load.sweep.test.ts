import { readFileSync } from "node:fs";
import { createScheme } from "@splfr/core";
import { fetchDemand } from "@splfr/net";
import { openLibrary, place } from "@splfr/store";
import { expect, test } from "vitest";
import { IN_MEMORY, sandbox } from "../support/folders.js";
import { SMALL } from "../support/placed.js";
import { startServer } from "../support/processes.js";

test("a server with 256 descriptors serves 300 clients that wait for one round", async () => {
  const at = sandbox(SMALL, IN_MEMORY);
  const scheme = createScheme({ trivial: { users: 300, memory: 1 }, files: 2, variant: "p-lfr" });
  await place(await openLibrary(at("lib")), scheme, { out: at("p") });
  const server = await startServer(at(), "p/server --port 0 --deadline 600", "ulimit -n 256;");
  await Promise.all(
    Array.from({ length: 300 }, async (_, user) => {
      await fetchDemand(server.url, at(`p/user-${user + 1}`), { demand: 0, out: at(`results/${user}/a`) });
      expect(readFileSync(at(`results/${user}/a`), "utf8")).toBe(SMALL["lib/a.bin"]);
    }),
  );
  expect(server.stderr).not.toMatch(/failed/);
});
