import { existsSync, readdirSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { cli } from "../../../test/support/cli.js";
import { sandbox } from "../../../test/support/folders.js";
import { PDA, placed, workplace } from "../../../test/support/placed.js";
import { start, until } from "../../../test/support/processes.js";

/** A plugin whose array takes for ever to build, without a pause. A command that waits for it cannot stop at all. */
const ENDLESS = `
  import { writeFileSync } from "node:fs";
  const shape = () => ({ K: 2n, F: 2n, Z: 1n, S: 1n });
  const build = () => { writeFileSync("busy", ""); for (;;); };
  export default { name: "endless", constructions: [{ name: "endless", summary: "For ever", params: {}, shape, build, candidates: () => [{}] }] };`;

/** The same in the middle of a command's writing, when it has a scratch folder. */
const ENDLESS_WRITE = `
  import { writeFileSync } from "node:fs";
  import { disk } from "${new URL("../../store/dist/disk/disk.js", import.meta.url)}";
  disk.write = () => { writeFileSync("busy", ""); for (;;); };`;

/** Signals a command once it is busy, and gives how it ended. */
async function stopped(at, line, signal, options) {
  const running = start(at(), line, options);
  await until(() => existsSync(at("busy")));
  running.child.kill(signal);
  return running.exit;
}

describe("a signal stops a command that computes without a pause", () => {
  test.each([
    ["audit --pda endless --files 2", "SIGINT", 130],
    ["pda check endless", "SIGTERM", 143],
    ["place lib --pda endless --out p", "SIGHUP", 129],
  ])("%s, with %s", async (line, signal, code) => {
    const { at } = workplace({ "endless.mjs": ENDLESS });
    expect(await stopped(at, `${line} --plugin ./endless.mjs`, signal)).toBe(code);
  });

  test.each([`place lib ${PDA} --out new`, "deliver p/server --demands demands --out new"])(
    "%s, which leaves nothing",
    async (line) => {
      const { at } = await placed({}, { "endless.mjs": ENDLESS_WRITE });
      const env = { ...process.env, NODE_OPTIONS: "--import ./endless.mjs" };
      expect(await stopped(at, line, "SIGINT", { env })).toBe(130);
      expect(readdirSync(at(), { recursive: true }).filter((name) => /\.splfr-|new/.test(name))).toEqual([]);
    },
  );
});

test("a signal stops a command that waits for standard input", async () => {
  const plugin =
    'import { writeFileSync } from "node:fs"; writeFileSync("busy", ""); export { default } from "./endless.mjs";';
  const { at } = workplace({ "none.mjs": plugin, "endless.mjs": ENDLESS });
  // Held up in a system call, it dies of the signal, which a shell reports as 130 too.
  expect([130, "SIGINT"]).toContain(await stopped(at, "pda check - --plugin ./none.mjs", "SIGINT"));
});

test("a command ends when its work and output are done, whatever a plugin has started", async () => {
  const plugin =
    'setInterval(() => {}, 1000); console.log("one"); console.log("two"); export { default } from "./endless.mjs";';
  const { at } = workplace({ "timer.mjs": plugin, "endless.mjs": ENDLESS });
  const running = start(at(), "pda build man:users=14,t=7 --plugin ./timer.mjs");
  expect(await running.exit).toBe(0);
  // C(14, 7) rows of seven stars.
  expect(running.stdout.match(/\*/g)).toHaveLength(3432 * 7);
  expect(running.stdout.match(/one|two/g)).toEqual(["one", "two"]);
});

test("a command that can never finish does not exit with 0", () => {
  const at = sandbox({ "stuck.mjs": "await new Promise(() => {});" });
  cli(at()).spawned.fails("pda list --plugin ./stuck.mjs", 5, /did not finish/);
});
