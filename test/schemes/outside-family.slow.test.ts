/** A family that splfr does not ship, in a file without imports, and the built-in families by name. */
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { createScheme, GF } from "@splfr/core";
import { man } from "@splfr/pda-man";
import { secretive } from "@splfr/scheme-secretive";
import { decode, deliver, openLibrary, place, threadRunner } from "@splfr/store";
import { expect, test } from "vitest";
import { cli } from "../support/cli.js";
import { filesOf } from "../support/data.js";
import { sandbox } from "../support/folders.js";

/** Its shares are the packets times `factor`. Each thread that loads it leaves a line in `loaded`. */
const pluginText = (
  factor,
  coder = "coders.precoded(coders.array(pda), { encode: times(FACTOR), decode: times(field.inv(FACTOR)) })",
) => `
import { appendFileSync } from "node:fs";
import { threadId } from "node:worker_threads";
appendFileSync(new URL("loaded", import.meta.url), threadId + "\\n");
const FACTOR = ${factor};
const rule = () => ({
  supports: { refills: true, blind: true, block: true, activeOnly: true },
  sizes: ({ F, Z, S }) => ({ rows: F, pieces: F, cached: Z, keys: F - Z, signals: S }),
  coder(pda, { field }, coders) {
    const times = (c) => Array.from({ length: pda.F }, (_, i) => Array.from({ length: pda.F }, (_, j) => (i === j ? c : 0)));
    return ${coder};
  },
});
export default { name: "scheme-scaled", schemes: [{ name: "scaled", summary: "Scaled", params: {}, rule }] };`;

const PLACE = "place library --pda man:users=3,t=1 --scheme scaled --plugin ./scaled.mjs --out placed";
const DELIVER = "deliver placed/server --demands demands.txt --out broadcast";

function setUp(lengths, text = pluginText(2)) {
  const files = filesOf(GF(256), lengths);
  const at = sandbox({
    "library/a": files[0],
    "library/b": files[1],
    "demands.txt": "a\nb\na\n",
    "scaled.mjs": text,
  });
  return { at, files, splfr: cli(at()).spawned };
}

test("a folder whose family is not loaded names the plugin, and runs no code", () => {
  const { at, splfr } = setUp([100, 50]);
  splfr.ok(PLACE);
  rmSync(at("loaded"));
  for (const line of [
    DELIVER,
    "decode placed/user-1 demands.txt --out result",
    "query placed/user-1 --demand a --out result",
    "refill placed/server --out result",
    "inspect placed/user-2",
    "serve placed/server --port 0",
  ])
    splfr.fails(line, 2, /the scheme "scaled" of the plugin "scheme-scaled", which is not loaded.*--plugin/);
  expect(["loaded", "broadcast", "result"].filter((name) => existsSync(at(name)))).toEqual([]);
});

test("it moves files on two threads, and a changed plugin decodes nothing", () => {
  const { at, files, splfr } = setUp([30_000_000, 1000]);
  splfr.ok(`${PLACE} --threads 2`);
  rmSync(at("loaded"));
  splfr.ok(`${DELIVER} --plugin ./scaled.mjs --threads 2`);
  expect(new Set(readFileSync(at("loaded"), "utf8").trim().split("\n")).size).toBe(2);
  splfr.ok("decode placed/user-3 broadcast --plugin ./scaled.mjs --out result");
  expect(readFileSync(at("result")).equals(files[0])).toBe(true);

  writeFileSync(at("scaled.mjs"), pluginText(3));
  splfr.fails(
    "decode placed/user-2 broadcast --plugin ./scaled.mjs --out other",
    3,
    /another version of the scheme "scaled"/,
  );
});

test("a family that supports blocks follows a library that changes", () => {
  const { at, splfr } = setUp([5000, 3000], pluginText(1, "coders.array(pda)"));
  splfr.ok(`${PLACE} --block 1KiB --variant s-fr --keys-for 10KiB`);
  writeFileSync(at("library/b"), "changed");
  for (const line of [
    "update placed/server --out patch",
    "apply placed/user-2 patch",
    DELIVER,
    "decode placed/user-2 broadcast --out result",
  ])
    splfr.ok(`${line} --plugin ./scaled.mjs`);
  expect(readFileSync(at("result"), "utf8")).toBe("changed");
});

test("the dealer of a blind server refills from its own copy of the noise", () => {
  // The shares are a, b + noise, and noise.
  const precode = "{ encode: [[1, 0, 0], [0, 1, 1], [0, 0, 1]], decode: [[1, 0, 0], [0, 1, 1]] }";
  const noisy = pluginText(1, `coders.precoded(coders.array(pda), ${precode})`).replace(
    "pieces: F",
    "pieces: 2n",
  );
  const { at, files, splfr } = setUp([900, 800], noisy);
  splfr.ok(`${PLACE} --blind`);
  for (const line of [
    "refill placed/dealer --out more",
    "add-keys placed/server more/server",
    "add-keys placed/user-2 more/user-2",
    "query placed/user-2 --round 2 --demand b --out query",
    "deliver placed/server --queries query --out broadcast",
    "decode placed/user-2 broadcast --out result",
  ])
    splfr.ok(`${line} --plugin ./scaled.mjs`);
  expect(readFileSync(at("result")).equals(files[1])).toBe(true);
});

test("a program passes the families, and a module of them for other threads", async () => {
  const { at, files } = setUp([20_000_000, 7]);
  const module = pathToFileURL(`${import.meta.dirname}/../../plugins/scheme-secretive/dist/index.js`);
  writeFileSync(
    at("families.mjs"),
    `import { secretive } from ${JSON.stringify(module)}; export default [secretive];`,
  );
  const scheme = createScheme({ pda: man.build({ users: 3, t: 1 }), files: 2, rule: secretive.rule({}) });
  const library = await openLibrary(at("library"));
  await expect(place(library, { ...scheme }, { out: at("placed") })).rejects.toMatchObject({
    kind: "input",
    message: expect.stringContaining("write a family"),
  });
  await place(library, scheme, { out: at("placed"), runner: threadRunner({ threads: 2 }) });
  const sending = { demands: [0, 1, 0], out: at("broadcast") };
  await expect(deliver(at("placed/server"), sending)).rejects.toThrow("pass it with `families`");
  const runner = threadRunner({ threads: 2, familiesModule: pathToFileURL(at("families.mjs")).href });
  await deliver(at("placed/server"), { ...sending, families: [secretive], runner });
  await decode(at("placed/user-1"), at("broadcast"), { out: at("result"), families: [secretive] });
  expect(readFileSync(at("result")).equals(files[0])).toBe(true);
});

test.each([
  ["--pda man:users=4,t=1 --scheme array", "--pda man:users=4,t=1"],
  ["--variant lfr --pda man:users=4,t=1 --scheme pruned", "--variant lfr --pda man:users=4,t=1 --prune"],
  [
    "--variant p-fr --pda man:users=4,t=1 --users 2 --scheme virtual-users:prune=true",
    "--variant p-fr --pda man:users=4,t=1 --virtual-users --prune",
  ],
  [
    "--variant fr --pda man:users=4,t=0 --scheme send-everything",
    "--variant fr --trivial --users 4 --memory 0",
  ],
])("%s is stored as its short form is, in version 1", async (full, short) => {
  const { at } = setUp([100, 50]);
  async function storedScheme(flags, out) {
    await cli(at()).ok(`place library ${flags} --out ${out}`);
    const bytes = readFileSync(at(out, "user-1/cache"));
    return [
      bytes.toString("latin1", 0, 13),
      JSON.parse(bytes.toString("utf8", 32, 32 + bytes.readUInt32LE(24))).scheme,
    ];
  }
  const stored = await storedScheme(full, "full");
  expect(stored).toEqual(await storedScheme(short, "short"));
  expect(stored[0]).toBe("splfr-cache 1");
});
