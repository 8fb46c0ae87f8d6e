import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { cli, SPLFR } from "../support/cli.js";
import { sandbox } from "../support/folders.js";
import { HEAD, TAIL, windowsOf, zeros } from "../support/noise.js";

test.each([
  "--variant s-lfr",
  "--variant sp-fr --blind --threads 2",
  "--key-update",
  "--config config.json --rounds 2",
])("place %s draws new keys when all that can be fixed is", (flags) => {
  const at = sandbox({
    ...zeros(8192),
    "config.json": '{"keys": {"security": "random", "privacy": "zero"}}',
  });
  const env = { ...process.env, SPLFR_SEED: "1", SEED: "1", NODE_ENV: "test", SOURCE_DATE_EPOCH: "1" };
  const line = `place library --pda man:users=2,t=1 --out placed --force ${flags}`.split(" ");
  const [first, second] = [1, 2].map(() => {
    // This flag fixes Math.random.
    const { status, stderr } = spawnSync(process.execPath, ["--random-seed=1", SPLFR, ...line], {
      cwd: at(),
      env,
    });
    expect(status, String(stderr)).toBe(0);
    return readFileSync(at("placed/user-1/keys/round-1"));
  });
  const windows = windowsOf(first.subarray(HEAD, -TAIL));
  expect(windows.length).toBeGreaterThan(40);
  expect(windows.filter((window) => second.includes(window))).toEqual([]);
});

test("no flag of a command that draws keys, and no config key, offers a seed", async () => {
  const splfr = cli(sandbox()());
  const flags = [];
  for (const command of ["run", "place", "refill", "deliver", "serve"])
    flags.push(...(await splfr.ok(`${command} --help`)).stdout.match(/--[a-z-]+/g));
  const keys = Object.keys(JSON.parse((await splfr.ok("schema")).stdout).properties);
  expect([...flags, ...keys]).toEqual(expect.arrayContaining(["--rounds", "rounds"]));
  expect([...flags, ...keys].filter((name) => /seed|rand|rng|entropy|determin/i.test(name))).toEqual([]);
});

test("the packages read no environment variable but these, of which none reaches a key", () => {
  const packages = new URL("../../packages/", import.meta.url);
  const read = readdirSync(packages).flatMap((name) =>
    readdirSync(new URL(`${name}/src`, packages), { recursive: true })
      .filter((path) => path.endsWith(".ts"))
      .flatMap(
        (path) =>
          readFileSync(new URL(`${name}/src/${path}`, packages), "utf8").match(/(?<=\benv\W)\w+/g) ?? [],
      ),
  );
  const proxies = ["HTTP_PROXY", "HTTPS_PROXY", "NO_PROXY"].flatMap((name) => [name, name.toLowerCase()]);
  expect(new Set(read)).toEqual(new Set(["PATH", "SPLFR_KERNEL", "TERM", "npm_command", ...proxies]));
});
