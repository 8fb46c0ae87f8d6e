import {
  chmodSync,
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { enrol } from "@splfr/net";
import { addKeys, decode, deliver, inspect, query, refill } from "@splfr/store";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { disk } from "../../packages/store/dist/disk/disk.js";
import { intercept, systemError } from "../faults/seam.js";
import { inShell, UNPRIVILEGED } from "../support/cli.js";
import { snapshot } from "../support/folders.js";
import { rootTest } from "../support/needs.js";
import { failure, PDA, placed, workplace } from "../support/placed.js";
import { startInShell, until } from "../support/processes.js";
import { served } from "../support/served.js";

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

  test("and has its server's folder only while it is whole", async () => {
    const { at, placeAt } = workplace();
    mkdirSync(at("p"));
    const seen = new Set();
    const stop = intercept(() =>
      seen.add(
        readdirSync(at("p"))
          .filter((name) => !name.startsWith("."))
          .join(),
      ),
    );
    await placeAt("p")
      .then(() => placeAt("p", { force: true }))
      .finally(stop);
    expect(seen).toContain("user-1");
    expect([...seen].filter((names) => names.includes("server"))).toEqual(["server,user-1,user-2"]);
  });

  test("by one of two commands that race for it", async () => {
    const { at, placeAt } = workplace();
    mkdirSync(at("p"));
    const outcomes = await Promise.allSettled([placeAt("p"), placeAt("p")]);
    const winners = outcomes.flatMap(({ value }) => value?.placement ?? []);
    expect(readdirSync(at("p"))).toEqual(["server", "user-1", "user-2"]);
    for (const holder of readdirSync(at("p")))
      expect([(await inspect(at("p", holder))).placement]).toEqual(winners);
  });
});

test("force replaces a placement that a desktop has looked into, but no plain file with a folder's name", async () => {
  const { at, placeAt } = await placed({}, { "mine/dealer": "notes", "yours/server": "notes" });
  writeFileSync(at("p/user-1/.DS_Store"), "view");
  await placeAt("p", { force: true });
  for (const out of ["mine", "yours"])
    await expect(placeAt(out, { force: true })).rejects.toMatchObject(failure("input", /did not write/));
});

describe("enrol into a folder that holds only the token", () => {
  test.each(["token", "my token.txt"])("works if that is called %s", async (name) => {
    const { at, url, expectFetch } = await served({ deadline: 0.01 });
    for (const folder of ["enrolled", "fetched"]) {
      mkdirSync(at(folder));
      copyFileSync(at("placed/user-1/token"), at(folder, name));
    }
    const { ino } = statSync(at("enrolled"));
    expect(await enrol(url, at("enrolled"))).toMatchObject({ created: true, rounds: [0, 1] });
    expect(statSync(at("enrolled")).ino).toBe(ino);
    expect(snapshot(at("enrolled"))).toEqual({
      ...snapshot(at("placed/user-1")),
      [name]: expect.any(String),
    });
    await expectFetch("fetched", 1);
  });

  test("but with more in it, gives advice that a remote user can follow", async () => {
    const { at, url, token } = await served();
    await expect(enrol(url, at("library"), { token: token(1) })).rejects.toMatchObject(
      failure("input", /new or empty folder/),
    );
  });
});

test("a file's path that ends in a slash is refused, before any key is spent", async () => {
  const { at } = await placed({ rounds: 2 });
  await deliver(at("p/server"), { demands: [0, 1], out: at("sent") });
  const before = snapshot(at());
  for (const out of [`${at("downloads")}/`, `${at("downloads")}/.`]) {
    for (const command of [
      () => decode(at("p/user-1"), at("sent"), { out }),
      () => query(at("p/user-1"), { demand: 0, round: 1, out }),
      () => deliver(at("p/server"), { demands: [0, 1], out }),
    ])
      await expect(command()).rejects.toMatchObject(failure("input", /names a folder.*downloads\/result/));
  }
  expect(snapshot(at())).toEqual(before);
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

  test("keys on a file system that keeps none get a warning", async () => {
    const { at, url, token } = await served();
    const notices = [];
    const notify = (notice) => notices.push(notice);
    const { placeAt, at: other } = workplace();
    await placeAt("quiet", { notify });
    expect(notices).toEqual([]);

    const { open } = disk;
    const withoutModes = vi.spyOn(disk, "open").mockImplementation((path, flags) => open(path, flags, 0o644));
    onTestFinished(() => withoutModes.mockRestore());
    await placeAt("p", { notify });
    await refill(other("p/server"), { out: other("refill"), notify });
    await addKeys(other("p/user-1"), [other("refill")], { notify });
    await enrol(url, at("cache"), { token: token(1), notify });
    expect(notices).toEqual(Array(4).fill(expect.stringMatching(/keeps no modes/)));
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

test("the longest name that the file system allows works for a folder and a file", async () => {
  const { at, placeAt } = workplace();
  const [folder, file] = ["p".repeat(255), "s".repeat(255)];
  await placeAt(folder);
  await placeAt(folder, { force: true });
  await deliver(at(folder, "server"), { demands: [0, 1], out: at(file) });
  expect(readdirSync(at())).toEqual(["demands", "lib", folder, file]);
});

test.each([
  ["sync", "EINVAL"],
  ["sync", "ENOTSUP"],
  ["link", "EISDIR"],
  ["link", "EINVAL"],
])("a file system whose %s gives %s serves a whole round", async (call, code) => {
  const { at, placeAt, text } = workplace();
  let [opened, failures] = [undefined, 0];
  onTestFinished(
    intercept((name, [path]) => {
      if (name === "open") opened = path;
      if (name !== call || (call === "sync" && !statSync(opened).isDirectory())) return;
      failures++;
      throw systemError(code, name);
    }),
  );
  await placeAt("p");
  await refill(at("p/server"), { out: at("refill") });
  await deliver(at("p/server"), { demands: [0, 1], out: at("sent") });
  await decode(at("p/user-1"), at("sent"), { out: at("result") });
  expect([text("result"), failures > 2]).toEqual(["the first file", true]);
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

  test("is removed once it has been untouched for an hour", async () => {
    const { at, placeAt } = workplace();
    const [fresh, stale] = ["a", "b"].map((digit) => `.splfr-00000000-1-${digit.repeat(12)}`);
    for (const name of [fresh, stale]) mkdirSync(at(name));
    utimesSync(at(stale), new Date(Date.now() - 3_700_000), new Date(Date.now() - 3_700_000));
    await placeAt("p");
    expect(scratchIn(at)).toEqual([fresh]);
  });
});
