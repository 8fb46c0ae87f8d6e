/**
 * Runs the `console` and `js` blocks of each page in order, in a folder with a copy of examples/.
 *
 * A command must print what the page shows, on both streams together. It must succeed, unless `echo $?` follows it.
 * In `js`, a comment after a `console.log` is its output. An HTML comment before a block changes what is done with it:
 *
 * - `save: NAME` writes it to a file.
 * - `background` leaves its last command running, once that has printed what is shown.
 * - `stop` first ends the commands that were left running.
 * - `not run: REASON` skips it.
 *
 * `<!-- needs: NAME -->` anywhere on a page names one of `NEEDS`.
 */
import { existsSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { readText, ROOT } from "../release/workspaces.js";
import { cli } from "../support/cli.js";
import { checkExample, exampleSandbox } from "../support/examples.js";
import { ffmpegTest, pythonTest, redisTest } from "../support/needs.js";
import { until } from "../support/processes.js";
import { blocksOf, isShown, PAGES, stepsOf } from "./manual.js";
import { openShell } from "./shell.js";

const NEEDS = { ffmpeg: ffmpegTest, python: pythonTest, redis: redisTest };

async function runSteps(shell, steps) {
  for (const [n, { command, shown }] of steps.entries()) {
    const { output, status } = await shell.run(command);
    if (!isShown(output, shown)) expect(output, command).toBe(shown);
    if (steps[n + 1]?.command !== "echo $?") expect(status, command).toBe(0);
  }
}

async function startStep(shell, { command, shown }) {
  const started = await shell.start(command);
  await until(() => isShown(started.output(), `${shown}…\n`)).catch(() =>
    expect(started.output(), command).toBe(shown),
  );
  return started;
}

describe.concurrent.each(PAGES)("%s", (page) => {
  const blocks = blocksOf(page).filter(
    ({ note, language }) => note === "save" || (note !== "not run" && ["js", "console"].includes(language)),
  );
  const [, need] = /<!-- needs: (\w+) -->/.exec(readText(page)) ?? [];

  if (blocks.length > 0) {
    (need ? NEEDS[need] : test)(
      `${page} has examples that print what it shows`,
      async ({ onTestFinished }) => {
        const at = exampleSandbox({ onTestFinished });
        const shell = await openShell(at, { onTestFinished });
        const running = [];

        for (const { note, value, language, code } of blocks) {
          while (note === "stop" && running.length > 0) await running.pop().stop();
          if (note === "save") {
            writeFileSync(at(value), code);
          } else if (language === "js") {
            await checkExample(at, await shell.withFreePorts(code));
          } else if (note === "background") {
            await runSteps(shell, stepsOf(code).slice(0, -1));
            running.push(await startStep(shell, stepsOf(code).at(-1)));
          } else {
            await runSteps(shell, stepsOf(code));
          }
        }
      },
      300_000,
    );
  }

  test("leaves no example unrun without a reason", () => {
    const isRun = ({ language, code }) =>
      language === "js" || (language === "console" && code.startsWith("$ "));
    const unrun = blocksOf(page).filter(
      (block) => !["text", "nginx"].includes(block.language) && !isRun(block) && !block.value,
    );
    expect(unrun.map(({ code }) => code)).toEqual([]);
  });

  test("has links that lead somewhere", () => {
    const broken = [...readText(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].filter(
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
          ![...readText(target).matchAll(/^#+ (.*)$/gm)].some(([, heading]) => slug(heading) === anchor)
        );
      },
    );
    expect(broken.map(([link]) => link)).toEqual([]);
  });
});

test("the pages about the code name things where they are", () => {
  const links = ["CONTRIBUTING.md", "docs/architecture.md", "docs/paper.md"].flatMap((page) => [
    ...readText(page).matchAll(/\[(`[^\]]+`)\]\((?:\.\.\/)?([^)]+\.ts)\)/g),
  ]);
  const isDeclared = (name, source) =>
    new RegExp(
      `(function\\*?|class|interface|const) ${name}\\b|^  (protected |override )?${name}\\(`,
      "m",
    ).test(source);
  const missing = links.flatMap(([, names, path]) =>
    names.match(/\w+/g).filter((name) => !isDeclared(name, readText(path))),
  );
  expect(links.length).toBeGreaterThan(40);
  expect(missing).toEqual([]);
});

test("the round trips at the end of the help run as they stand", async ({ onTestFinished }) => {
  const shell = await openShell(exampleSandbox({ onTestFinished }), { onTestFinished });
  const { output: help } = await shell.run("cd examples; splfr --help");
  for (const line of help.match(/(?<=^ {2})(splfr|curl) .*/gm)) {
    const command = line.replace("FILE", "primes.txt");
    if (/^splfr (serve|gateway)/.test(command)) await startStep(shell, { command, shown: "…\n… at http…\n" });
    else expect((await shell.run(command)).status, command).toBe(0);
  }
  const compared = await shell.run("cmp result library/chime.wav && cmp primes.txt library/primes.txt");
  expect(compared).toEqual({ output: "", status: 0 });
});

test("only a … lets output differ from the page", () => {
  expect(isShown("a 12 b\nc\nd\n", "a … b\n…\n")).toBe(true);
  expect(isShown("a 12 b\nc\n", "a … b\n")).toBe(false);
  expect(isShown("a 12\nb\n", "a …b\n")).toBe(false);
  expect(isShown("1x5\n", "1.5\n")).toBe(false);
  expect(isShown("a warning\n", "")).toBe(false);
});

test("the README lists every page of the docs", () => {
  expect(
    PAGES.filter((page) => page.startsWith("docs") && !readText("README.md").includes(`(${page})`)),
  ).toEqual([]);
});

test.each(
  [...readText("docs/schemes.md").matchAll(/^\| (\w[^|]*?) +\| `(--[^`]*)`/gm)].map(([, name, flags]) => [
    name,
    flags,
  ]),
)("the flags for %s run", async (_, flags) =>
  expect((await cli(join(ROOT, "examples")).json(`run library ${flags}`)).verified).toBe(true),
);
