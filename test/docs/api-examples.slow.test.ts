/**
 * Runs every `@example` of the sources, each in a fresh folder with a copy of examples/. An example has one `js` block,
 * in which a comment after a `console.log` is its expected output. Two addresses are replaced, so that no example
 * reaches a service of this machine: a `redis://` URL by a Redis of the test's own, and a `udp://` link by a free
 * port on loopback.
 */
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { join } from "node:path";
import ts from "typescript";
import { describe, expect, test } from "vitest";
import { entryPoints } from "../api/entry-points.js";
import { readText, ROOT, sourcePaths } from "../release/workspaces.js";
import { checkExample, exampleSandbox, expectedOutput } from "../support/examples.js";
import { redisTest } from "../support/needs.js";
import { startRedis } from "../support/redis.js";

/** Small helpers and second names. Constants in capitals and a plugin's default export need no example either. */
const MINOR = {
  "@splfr/core": "isFieldOrder promisesOf refuse secureRandom",
  "@splfr/pda-registry":
    "binomial difference has intersection mod pairs power range subsets subsetSizes union words",
  "@splfr/store": "rehearse",
};

const REDIS_URL = /redis:\/\/[^"]+/g;
const LINK = /udp:\/\/[^"]+/g;

const SOURCES = sourcePaths();

const EXAMPLES = SOURCES.flatMap((path) => {
  const source = readText(path);
  return Array.from(source.matchAll(/@example\b([^]*?)(?=@example\b|\*\/)/g), ({ 1: body, index }) => {
    const blocks = [...body.replace(/^ *\* ?/gm, "").matchAll(/^```js\n([^]*?)^```$/gm)];
    const line = source.slice(0, index).split("\n").length;
    return { place: `${path}:${line}`, blocks: blocks.length, code: blocks[0]?.[1] ?? "" };
  });
});

async function freeLink() {
  const socket = createSocket("udp4").bind(0, "127.0.0.1");
  await once(socket, "listening");
  const { port } = socket.address();
  await once(socket.close(), "close");
  return `udp://127.0.0.1:${port}`;
}

describe("the example at", () => {
  for (const { place, blocks, code } of EXAMPLES) {
    const check = async (context, runnable) => {
      expect(blocks, "its js blocks").toBe(1);
      expect(expectedOutput(code), "the output that it shows").not.toEqual([]);
      await checkExample(exampleSandbox(context), runnable.replace(LINK, await freeLink()));
    };
    if (code.match(REDIS_URL)) {
      redisTest(place, async (context) => check(context, code.replace(REDIS_URL, (await startRedis()).url)));
    } else {
      test.concurrent(place, (context) => check(context, code));
    }
  }
});

test("each main export has an example, and the list of minor ones is up to date", () => {
  const options = { module: ts.ModuleKind.NodeNext, noLib: true, noResolve: true, types: [] };
  const program = ts.createProgram(
    SOURCES.map((path) => join(ROOT, path)),
    options,
  );
  const checker = program.getTypeChecker();
  const lacksExample = (exported) => {
    const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
    const isType = !(symbol.flags & ts.SymbolFlags.Value) && symbol.declarations;
    return !isType && !symbol.getJsDocTags(checker).some(({ name }) => name === "example");
  };

  const lacking = entryPoints.flatMap(({ importName, source }) =>
    checker
      .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(source)))
      .filter((exported) => !/^(default|[A-Z_]{3,})$/.test(exported.name) && lacksExample(exported))
      .map(({ name }) => `${name} of ${importName}`),
  );
  const minor = Object.entries(MINOR).flatMap(([importName, names]) =>
    names.split(" ").map((name) => `${name} of ${importName}`),
  );
  expect(lacking.sort()).toEqual(minor.sort());
});
