import { mkdirSync, readdirSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { enrol } from "@splfr/net";
import { addKeys, decode, deliver, inspect, query, refill } from "@splfr/store";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { snapshot } from "../../../test/support/folders.js";
import { failure, placed, workplace } from "../../../test/support/placed.js";
import { intercept, systemError } from "../../../test/support/seam.js";
import { served } from "../../../test/support/served.js";
import { disk } from "../dist/disk/disk.js";

describe("a folder that exists is filled where it is", () => {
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

  test("is removed once it has been untouched for an hour", async () => {
    const { at, placeAt } = workplace();
    const [fresh, stale] = ["a", "b"].map((digit) => `.splfr-00000000-1-${digit.repeat(12)}`);
    for (const name of [fresh, stale]) mkdirSync(at(name));
    utimesSync(at(stale), new Date(Date.now() - 3_700_000), new Date(Date.now() - 3_700_000));
    await placeAt("p");
    expect(scratchIn(at)).toEqual([fresh]);
  });
});
