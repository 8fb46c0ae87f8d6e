import { readFileSync } from "node:fs";
import { GF } from "@splfr/core";
import { expect, test } from "vitest";
import { cli } from "../../../test/support/cli.js";
import { filesOf } from "../../../test/support/data.js";
import { asLibrary, sandbox } from "../../../test/support/folders.js";

const library = (...lengths) => asLibrary(filesOf(GF(256), lengths));

test("plan writes a config that run accepts, with the promised sizes", async () => {
  const at = sandbox(library(600, 600, 600, 600));
  const splfr = cli(at());
  // Halfway between MAN's points (5/2, 2/3) and (13/4, 1/4).
  const sizes = { memory: "23/8", load: "11/24", subpacketization: "10" };
  const { best, frontier } = await splfr.json("plan --files 4 --users 4 --memory 23/8 --out plan.json");
  expect(best).toMatchObject(sizes);
  expect(frontier.at(-1)).toEqual(best);
  expect(JSON.parse(readFileSync(at("plan.json"), "utf8"))).toEqual(best.config);
  expect(await splfr.json("run library --config plan.json")).toMatchObject({ ...sizes, verified: true });
});

test("run and place plan for themselves, and say what they chose", async () => {
  const splfr = cli(sandbox(library(60_000, 60_000, 60_000, 60_000))());
  expect((await splfr.ok("run library --users 4 --memory 62.5%")).stdout).toMatch(
    /planner chose man:users=4,t=2\./,
  );
  const placed = await splfr.json("place library --users 4 --memory 200kB --rounds 2 --out placed");
  expect(placed.config.rounds).toBe(2);
  expect(placed.cacheBytes).toBeLessThanOrEqual(200_000);
  expect(placed.cacheBytes).toBeGreaterThan(180_000);
});

test("a share of the library counts its real bytes", async () => {
  const splfr = cli(sandbox(library(60_000, 30_000, 15_000, 15_000))());
  const { cacheBytes } = await splfr.json("run library --users 2 --memory 50%");
  // Half of 120,000 bytes, and a little for headers.
  expect(cacheBytes).toBeGreaterThan(57_000);
  expect(cacheBytes).toBeLessThan(65_000);
  expect((await splfr.json("run library --users 2 --memory 100%")).load).toBe("0");
});

test.each([
  ["--files 4 --users 4 --memory 1/2", /M ≥ 1/],
  ["--files 1 --users 4 --memory 1", /at least 2/],
  ["--files 4 --users 4", /--users and --memory/],
  ["--files 4 --users 4 --memory 300MB", /--file-size/],
])("plan %s is refused", async (flags, message) => {
  await cli().fails(`plan ${flags}`, 2, message);
});
