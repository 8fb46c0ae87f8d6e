/**
 * Runs the `sh`, `console` and `js` blocks of each page in order, in a folder with a copy of examples/. A comment after a
 * `console.log` is its expected output. An HTML comment before a block changes what is done with it:
 * `save: NAME`, `exit: CODE` (for each line), `background` (until it says "Serving" or "listening"), or `not run: REASON`.
 */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, existsSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { text } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import { describe, expect, test } from "vitest";
import { cli, SPLFR } from "../support/cli.js";
import { sandbox } from "../support/folders.js";
import { until } from "../support/processes.js";
import { freePort } from "../support/redis.js";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const inside = (folder, name = "") =>
  readdirSync(join(ROOT, folder)).map((entry) => join(folder, entry, name));
const PAGES = [
  "README.md",
  ...inside("docs"),
  ...inside("packages", "README.md"),
  ...inside("plugins", "README.md"),
].filter((path) => path.endsWith(".md"));
const textOf = (page) => readFileSync(join(ROOT, page), "utf8");

async function runIn(cwd, command, args) {
  const child = spawn(command, args, {
    cwd,
    stdio: ["ignore", "pipe", "pipe"],
    timeout: 60_000,
    killSignal: "SIGKILL",
  });
  const [[status], stdout, stderr] = await Promise.all([
    once(child, "exit"),
    text(child.stdout),
    text(child.stderr),
  ]);
  return { status, stdout, stderr };
}

describe.concurrent.each(PAGES)("%s", (page) => {
  const blocks = [
    ...textOf(page).matchAll(/(?:<!-- ([a-z ]+?)(?:: (.*))? -->\n\n)?^```(\w+)\n([^]*?)^```$/gm),
  ]
    .map(([, note, value, language, code]) => ({ note, value, language, code }))
    .filter(
      ({ note, language }) =>
        note === "save" || (note !== "not run" && ["sh", "js", "console"].includes(language)),
    );

  if (blocks.length > 0) {
    test("has examples that run", async ({ onTestFinished }) => {
      const at = sandbox({}, tmpdir(), { onTestFinished });
      cpSync(join(ROOT, "examples"), at("examples"), { recursive: true });
      symlinkSync(join(ROOT, "node_modules"), at("node_modules"));
      const port = await freePort();
      // npm's own commands are what runs this test.
      const script = (code) =>
        code
          .replace(/^npm .*$/gm, "")
          .replace(/^splfr serve .*$/m, `exec $& --port ${port}`)
          .replace(/^splfr receive /m, "exec $&")
          .replace(/\b737[34]\b/g, port)
          .replace(/(^|exec |\| )(npx )?splfr /gm, `$1"${process.execPath}" "${SPLFR}" `);
      const run = (command, args) => runIn(at(), command, args);

      // A page may show commands that push or publish. Those must be marked, and are never run by mistake.
      const shell = blocks
        .filter(({ language }) => language === "sh")
        .flatMap(({ code }) => code.trim().split("\n"));
      expect(shell.filter((line) => !/^($|((npx )?splfr|npm|mkdir|echo|printf|cat) )/.test(line))).toEqual(
        [],
      );

      for (const { note, value, language, code } of blocks) {
        if (note === "save") {
          writeFileSync(at(value), code);
        } else if (note === "background") {
          const server = spawn("bash", ["-ec", script(code)], {
            cwd: at(),
            stdio: ["ignore", "pipe", "pipe"],
          });
          onTestFinished(() => void server.kill("SIGKILL"));
          let said = "";
          for (const stream of [server.stdout, server.stderr]) stream.on("data", (piece) => (said += piece));
          await until(() => /Serving|listening on udp/.test(said));
        } else if (language === "console") {
          const [, line, output] = /^\$ (.*)\n([^]*)$/.exec(code);
          expect((await run("bash", ["-c", script(line)])).stdout).toBe(output);
        } else if (language === "sh") {
          for (const lines of note === "exit" ? code.trim().split("\n") : [code]) {
            const { status, stderr } = await run("bash", ["-eo", "pipefail", "-c", script(lines)]);
            expect(status, `${lines}\n${stderr}`).toBe(Number(value ?? 0));
          }
        } else {
          writeFileSync(at("example.mjs"), code);
          const { status, stdout, stderr } = await run(process.execPath, ["example.mjs"]);
          expect(status, stderr).toBe(0);
          const expected = [...code.matchAll(/^\s*console\.log\(.*\); \/\/ (.*)$/gm)].map(
            ([, output]) => output,
          );
          expect(stdout.split("\n").slice(0, -1)).toEqual(expected);
        }
      }
    });
  }

  test("has links that lead somewhere", () => {
    const broken = [...textOf(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].filter(
      ([, path, anchor]) => {
        const target = path === "" ? page : join(dirname(page), path);
        if (!existsSync(join(ROOT, target))) return true;
        const slug = (heading) =>
          heading
            .toLowerCase()
            .replace(/[^\w -]/g, "")
            .replaceAll(" ", "-");
        return (
          anchor &&
          ![...textOf(target).matchAll(/^#+ (.*)$/gm)].some(([, heading]) => slug(heading) === anchor)
        );
      },
    );
    expect(broken.map(([link]) => link)).toEqual([]);
  });
});

test("the README lists every page of the docs", () => {
  expect(
    PAGES.filter((page) => page.startsWith("docs") && !textOf("README.md").includes(`(${page})`)),
  ).toEqual([]);
});

test.each(
  [...textOf("docs/schemes.md").matchAll(/^\| (\w[^|]*?) +\| `(--[^`]*)`/gm)].map(([, name, flags]) => [
    name,
    flags,
  ]),
)("the flags for %s run", async (_, flags) =>
  expect((await cli(join(ROOT, "examples")).json(`run library ${flags}`)).verified).toBe(true),
);
