import { chmodSync, existsSync, mkdirSync, readdirSync, readFileSync, statSync } from "node:fs";
import { decode, deliver, inspect } from "@splfr/store";
import { describe, expect, test } from "vitest";
import { inShell, UNPRIVILEGED } from "../../../test/support/cli.js";
import { sandbox, snapshot } from "../../../test/support/folders.js";
import { rootTest } from "../../../test/support/needs.js";
import { PDA, placed, workplace } from "../../../test/support/placed.js";
import { startInShell, until } from "../../../test/support/processes.js";

rootTest("an input is spared under the name that a bind mount gives it", async () => {
  const { at } = await placed({}, { "lib/deep/c.bin": "the third" });
  const before = snapshot(at());
  const other = sandbox()();
  for (const [mounted, line] of [
    ["lib", `deliver p/server --demands demands --out ${other}/a.bin`],
    ["lib", `deliver p/server --demands demands --out ${other}/new`],
    ["lib/deep", `deliver p/server --demands demands --out ${other}/c.bin`],
    ["lib/deep", `place lib --pda man:users=2,t=1 --out ${other}/new`],
    ["p/user-1/keys", `query p/user-1 --demand a.bin --out ${other}/round-1`],
    ["p/server/ledger", `deliver p/server --demands demands --out ${other}/round-9`],
    [".", `deliver p/server --demands demands --out ${other}/demands`],
  ]) {
    const script = `mount --bind ${mounted} ${other}; splfr ${line} --force`;
    expect(inShell(at(), script, { before: ["unshare", "--mount"] }), line).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/input/),
    });
  }
  expect(snapshot(at())).toEqual(before);
});

const WITH_MOUNTS = { before: ["unshare", "--mount"] };
const succeeded = { status: 0, stderr: "" };
const modeOf = (path) => statSync(path).mode & 0o777;

describe("a folder that exists is filled where it is", () => {
  rootTest("if it is a mount point, with lost+found in it and a parent that is read-only", () => {
    const { at } = workplace();
    const script = `
      mkdir parent; mount -t tmpfs none parent; mkdir parent/a parent/b parent/c; mount -o remount,ro parent
      for volume in a b c; do mount -t tmpfs none parent/$volume; mkdir parent/$volume/lost+found; done
      splfr place lib ${PDA} --out parent/a; splfr place lib ${PDA} --out parent/a --force
      splfr refill parent/a/server --out parent/b; splfr run lib ${PDA} --out parent/c
      echo $(ls -A parent/a) / $(ls -A parent/b) / $(ls -A parent/c)`;
    const { stdout, ...outcome } = inShell(at(), script, WITH_MOUNTS);
    expect(outcome).toMatchObject(succeeded);
    expect(stdout.trim().split("\n").at(-1)).toBe(
      "lost+found server user-1 user-2 / lost+found user-1 user-2 / lost+found user-1.out user-2.out",
    );
  });

  test("if it is the shell's working folder, in a parent that cannot be listed", () => {
    const { at } = workplace();
    mkdirSync(at("parent/here"), { recursive: true });
    chmodSync(at("parent"), 0o100);
    const place = `${UNPRIVILEGED} splfr place ../../lib ${PDA} --out .`;
    const { stdout, ...outcome } = inShell(at("parent/here"), `${place}; ${place} --force; echo $(ls -A)`);
    chmodSync(at("parent"), 0o700);
    expect(outcome).toMatchObject(succeeded);
    expect(stdout).toMatch(/\nserver user-1 user-2\n$/);
  });
});

describe("modes", () => {
  test.each(["600", "440", "755"])("a file that is replaced keeps the mode %s", async (octal) => {
    const mode = Number.parseInt(octal, 8);
    const { at, text } = await placed({}, { result: "old", "kept/user-1.out": "old" });
    for (const path of ["result", "kept/user-1.out"]) chmodSync(at(path), mode);
    await deliver(at("p/server"), { demands: [0, 1], out: at("sent") });
    await decode(at("p/user-1"), at("sent"), { out: at("result"), force: true });
    expect(inShell(at(), `${UNPRIVILEGED} splfr run lib ${PDA} --out kept --force`)).toMatchObject(succeeded);
    for (const path of ["result", "kept/user-1.out"])
      expect([text(path), modeOf(at(path))]).toEqual(["the first file", mode]);
  });
});

test("a tilde that the shell has left is the home folder, in any path and in no other value", () => {
  const { at, splfr } = workplace({
    "home/array.txt": "* 1\n1 *\n",
    "home/c.json": '{ "pda": "~/array.txt" }',
    "lib/~/x": "x",
  });
  const env = { ...process.env, HOME: at("home") };
  splfr.spawned.ok("place lib --config=~/c.json --out=~/placed", { env });
  splfr.spawned.ok("query ~/placed/user-1 --demand=~/x --out=~/query", { env });
  splfr.spawned.ok("deliver ~/placed/server --queries=~/query --out=~/sent", { env });
  expect(readdirSync(at("home"))).toEqual(["array.txt", "c.json", "placed", "query", "sent"]);
  expect(existsSync(at("~"))).toBe(false);
});

describe("an output that cannot be written is found before the round is spent", () => {
  const DELIVER = "splfr deliver p/server --demands demands --force --out";
  async function expectUnspent(script, message, options) {
    const { at } = await placed({}, { "lib/a.bin": Buffer.alloc(500_000) });
    const { status, stderr } = inShell(at(), script, options);
    expect([status > 0, stderr]).toEqual([true, expect.stringMatching(message)]);
    for (const folder of ["p/server", "p/user-1"]) expect((await inspect(at(folder))).spentRounds).toBe(0);
  }

  test("in a folder that is not the user's", () =>
    expectUnspent(
      `mkdir -m 555 locked; ${UNPRIVILEGED} ${DELIVER} locked/new/sent`,
      /cannot write locked.*permission denied/,
    ));

  test("under a new folder, with a name that is too long", () =>
    expectUnspent(`${DELIVER} new/${"x".repeat(256)}`, /too long/));

  rootTest("on a volume that is read-only, or full, or mounted over the file alone", async () => {
    await expectUnspent(`mkdir v; mount -t tmpfs -o ro none v; ${DELIVER} v/sent`, /read-only/, WITH_MOUNTS);
    await expectUnspent(
      `mkdir v; mount -t tmpfs -o size=64k none v; ${DELIVER} v/sent`,
      /not enough space/,
      WITH_MOUNTS,
    );
    const fill = "mkdir v; mount -t tmpfs -o size=4k none v; echo x > v/x";
    await expectUnspent(
      `${fill}; splfr query p/user-1 --demand a.bin --out v/query`,
      /not enough space/,
      WITH_MOUNTS,
    );
    await expectUnspent(
      `touch x sent; mount --bind x sent; ${DELIVER} sent`,
      /mounted on its own/,
      WITH_MOUNTS,
    );
  });
});

describe("the scratch folder of a process that cannot be seen", () => {
  const scratchIn = (at) => readdirSync(at()).filter((name) => name.startsWith(".splfr-"));

  rootTest("is kept while it is alive, as in a container with the same host name", async () => {
    const { at, text } = await placed();
    await deliver(at("p/server"), { demands: [0, 1], out: at("sent") });
    const sent = readFileSync(at("sent"));
    const waiting = startInShell(at(), "exec splfr decode p/user-1 - --out result");
    // All but the last signature, so that it waits with its result in its scratch folder.
    waiting.child.stdin.write(sent.subarray(0, -64));
    await until(() => scratchIn(at).some((name) => existsSync(at(name, "draft"))));
    const other = inShell(at(), "splfr decode p/user-2 sent --out other", {
      before: ["unshare", "--pid", "--fork"],
    });
    expect(other).toMatchObject(succeeded);
    waiting.child.stdin.end(sent.subarray(-64));
    expect([await waiting.exit, text("result")]).toEqual([0, "the first file"]);
  });
});
