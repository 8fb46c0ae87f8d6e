import { expect, test } from "vitest";
import { cli } from "../../../test/support/cli.js";
import { sandbox } from "../../../test/support/folders.js";
import { start, until } from "../../../test/support/processes.js";

test("explore serves the page alone, on loopback, and stops cleanly", async () => {
  const folder = sandbox()();
  const server = start(folder, "explore --json");
  await until(() => server.stdout.includes("\n") || server.child.exitCode !== null);
  const url = new URL(JSON.parse(server.stdout).url);
  expect(url.hostname).toBe("127.0.0.1");
  const response = await fetch(url);
  expect(response.headers.get("content-security-policy")).toContain("default-src 'none'");
  expect(await response.text()).toContain("<title>splfr explorer</title>");
  expect(await (await fetch(`${url}licenses.txt`)).text()).toMatch(/^## preact .*^## vega-lite /ms);
  expect((await fetch(`${url}..%2F..%2Fpackage.json`)).status).toBe(404);
  expect((await fetch(url, { method: "POST" })).status).toBe(405);
  await cli(folder).fails(`explore --port ${url.port}`, 5, /it is in use. Choose another with --port/);
  await cli(folder).fails("explore --port 65536", 2, /from 0 to 65535/);
  server.child.kill("SIGINT");
  expect(await server.exit).toBe(0);
});
