// `npm run check:release`: packs and installs splfr as a stranger would, in a temporary folder.
import assert from "node:assert/strict";
import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import {
  builtInRounds,
  bundleForBrowser,
  bundleRegistry,
  outsidersRound,
  runInPage,
  runWithoutEval,
} from "./browser.js";
import { compileClient, keepUpWithUpdates, planWithoutPictures, sizeOf } from "./light.js";
import { bundleEverything, bundleForThreads } from "./node-bundles.js";
import { checkNode, installNode } from "./nodes.js";
import { addPart, OPTIONAL_PARTS } from "./optional-parts.js";
import { createProject, run } from "./project.js";
import { startRegistry } from "./registry.js";
import { findSources, traceToSource } from "./source-maps.js";
import { checkContents, lint, pack } from "./tarballs.js";
import {
  chooseKernel,
  compileStrictly,
  explore,
  fetchFrom,
  readThroughGateway,
  importAll,
  loadEverything,
  serveUsers,
  writePlugin,
} from "./uses.js";
import { ROOT } from "./workspaces.js";

const NO_COMPILER = { CC: "/bin/false", CXX: "/bin/false" };
const NODES = [22, 24];

/** The sizes that the manual states, in bytes. Growth past one fails. */
const SIZES = { lightInstall: 10_000_000, browserBundle: 125_000 };

const scratch = realpathSync(mkdtempSync(join(tmpdir(), "splfr-release-")));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));
const tarballs = pack(scratch);
const registry = await startRegistry(tarballs);
const newFolder = () => mkdtempSync(join(scratch, "user-"));
const paths = (list) => list.map(({ path }) => path);

const PARTS = {
  async contents() {
    for (const tarball of tarballs) {
      await check(`${tarball.manifest.name} holds what it should`, () => checkContents(tarball));
      await check(`${tarball.manifest.name} passes publint and attw`, () => lint(tarball));
    }
  },
  async types() {
    const needed = tarballs.filter(({ folder }) => /\/(core|pda-registry|pda-man)$/.test(folder));
    const project = await install("core and one plugin", paths(needed));
    if (!project) return;
    await check("  compile with nodenext", () => compileStrictly(project, "nodenext", "nodenext"));
    await check("  compile with bundler", () => compileStrictly(project, "preserve", "bundler"));
  },
  tarballs: () => installAndUse("the tarballs", paths(tarballs)),
  async git() {
    const project = await installAndUse("the last commit", [
      `git+${pathToFileURL(ROOT).href.replace(/\/$/, "")}`,
    ]);
    if (!project) return;
    await check("  omit the optional parts, miss the cluster, and add it", () => {
      run(project.at(), ["npm", "install", "--omit=optional"]);
      return addPart(
        project,
        OPTIONAL_PARTS.find(({ name }) => name === "the cluster"),
      );
    });
  },
  async light() {
    const full = await fullInstall();
    const light = await install("without optional parts", ["--omit=optional", "@splfr/cli"], { registry });
    if (!full || !light) return;
    const { apparent, onDisk } = sizeOf(light);
    await checkSize("  its files", apparent, SIZES.lightInstall);
    for (const [name, bytes] of [
      ["its room on this disk", onDisk],
      ["a full install's files", sizeOf(full).apparent],
    ])
      console.log(`        ${name}: ${bytes.toLocaleString("en")} bytes`);
    const required = tarballs.filter(({ folder }) => !/\/(cluster|explorer)$/.test(folder));
    await check("  load every other package", () => importAll(light, required));
    await check("  compile a client", () => compileClient(light.within("types")));
    await check("  run, place, deliver and decode", () => serveUsers(light.within("round")));
    await check("  make keys, apply, query and receive", () => keepUpWithUpdates(light.within("updates")));
    await check("  enrol and fetch from a full install", () =>
      fetchFrom(full.within("server"), light.within("client")),
    );
    await check("  a gateway to a full install", () =>
      readThroughGateway(full.within("continuous"), light.within("gateway")),
    );
    await check("  plan and compare", () => planWithoutPictures(light.within("plans")));
    await check("  trace errors to the TypeScript", () => traceToSource(light.within("traces")));
    await check("  find the source of every map", () => findSources(light));
    for (const part of OPTIONAL_PARTS)
      await check(`  miss ${part.name}, and add it`, () => addPart(light, part));

    const unregistered = await install("the tarballs without optional parts", [
      "--omit=optional",
      ...paths(required),
    ]);
    if (!unregistered) return;
    await checkSize("  its files", sizeOf(unregistered).apparent, SIZES.lightInstall);
    await check("  run, place, deliver and decode", () => serveUsers(unregistered));
  },
  async browser() {
    const project = await fullInstall();
    if (!project) return;
    const rounds = {
      ...builtInRounds(project),
      "an outsider's": outsidersRound("defineIntegerConstruction"),
    };
    const sizes = [];
    for (const [name, program] of Object.entries(rounds)) {
      await check(`${name} runs without eval, and bundles without ajv`, () => {
        runWithoutEval(project, program);
        sizes.push(Buffer.byteLength(bundleForBrowser(project, program)));
      });
    }
    await checkSize("the largest of those bundles", Math.max(...sizes), SIZES.browserBundle);
    await check("defineConstruction runs without eval", () =>
      runWithoutEval(project, outsidersRound("defineConstruction")),
    );
    await check("a registry works in Vite's bundler", () => bundleRegistry(project));
    await check("man runs in a page without eval or WebAssembly", () => runInPage(project, rounds.man));
  },
  async bundles() {
    const project = await fullInstall();
    if (!project) return;
    for (const format of ["esm", "cjs"]) {
      await check(`bundle all for Node as ${format}`, () =>
        bundleEverything(project.within(`all-${format}`), format),
      );
      await check(`bundle for threads as ${format}`, () =>
        bundleForThreads(project.within(`threads-${format}`), format),
      );
    }
  },
  async nodes() {
    const full = await fullInstall();
    for (const major of NODES) {
      const nodeFolder = await check(`install Node ${major}`, () => installNode(newFolder(), major));
      if (!full || !nodeFolder) continue;
      const project = full.within(`node-${major}`, nodeFolder);
      await check(`  the command runs under Node ${major}`, () => checkNode(project, major));
      await check("  run, place, deliver and decode", () => serveUsers(project));
      await check("  serve, enrol and fetch", () => fetchFrom(project, project));
      await check("  load every package", () => loadEverything(project));
      await check("  serve the explorer", () => explore(project));
    }
  },
};

let installed;

/** The command as a default install from a registry gives it. The parts that need one share it. */
function fullInstall() {
  installed ??= install("the command", ["@splfr/cli"], { registry });
  return installed;
}

/** Gives the last project. */
async function installAndUse(source, packages) {
  let project;
  for (const compiler of [true, false]) {
    const name = `${source}, ${compiler ? "with" : "without"} a compiler`;
    project = await install(name, packages, { env: compiler ? {} : NO_COMPILER });
    if (!project) continue;
    await check("  run, place, deliver and decode", () => serveUsers(project));
    await check("  choose the kernel", () => chooseKernel(project, compiler));
    await check("  load every package", () => loadEverything(project));
    await check("  serve the explorer", () => explore(project));
    await check("  write a plugin", () => writePlugin(project));
  }
  return project;
}

function install(name, packages, options) {
  return check(`install ${name}`, () => createProject(newFolder(), packages, options));
}

function checkSize(name, bytes, limit) {
  return check(`${name}: ${bytes.toLocaleString("en")} bytes`, () =>
    assert.ok(bytes <= limit, `the limit is ${limit.toLocaleString("en")}.`),
  );
}

async function check(name, action) {
  const start = performance.now();
  try {
    const result = await action();
    console.log(`ok    ${name} (${((performance.now() - start) / 1000).toFixed(1)} s)`);
    return result;
  } catch (error) {
    console.log(`FAIL  ${name}\n${error.message}`);
    process.exitCode = 1;
  }
}

const wanted = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS);
const unknown = wanted.find((name) => !Object.hasOwn(PARTS, name));
if (unknown) {
  console.error(`there is no part "${unknown}". Choose from ${Object.keys(PARTS).join(", ")}.`);
  process.exit(2);
}
for (const name of wanted) await PARTS[name]();
