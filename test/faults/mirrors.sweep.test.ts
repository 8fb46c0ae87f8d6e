/** Faults and damage under `sync` and kept blocks. The server is a process of its own, so that they strike the client alone. */
import { spawnSync } from "node:child_process";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { openClient, sync } from "@splfr/net";
import { expect, test } from "vitest";
import { readResult } from "../support/blocks.js";
import { SPLFR } from "../support/cli.js";
import { namesUnder } from "../support/fleet.js";
import { remember } from "../support/folders.js";
import { startServer } from "../support/processes.js";
import { bytesOf } from "../support/reading.js";
import { intercept, isChange, systemError } from "../support/seam.js";
import { mirrorSample } from "../support/stored.js";

const SIGNAL_AT = new URL("signal-at.js", import.meta.url).href;

/** The stored mirror, which is two updates behind, beside a file of the user's. */
async function behind() {
  const stored = mirrorSample();
  const { at, read } = stored;
  cpSync(at("placed/server"), at("server"), { recursive: true });
  const { url } = await startServer(at(), "server --continuous --port 0 --requests-per-minute 10000000");
  writeFileSync(at("mirror/own"), "the user's");
  const restores = ["placed", "mirror"].map((folder) => remember(at(folder)));
  const [before, after] = [
    readResult(at("mirror")),
    { ...readResult(at("library")), own: read("mirror/own") },
  ];
  return {
    ...stored,
    url,
    after,
    restore: () => restores.forEach((restore) => restore()),
    run: (more) => sync(url, at("placed/user-1"), { to: at("mirror"), delete: true, timeout: 0, ...more }),
    /** Each file is whole, and a renamed one is under one of its names at least. */
    expectNothingLost(where) {
      const now = Object.entries(readResult(at("mirror"))).filter(([name]) => !name.startsWith(".splfr-"));
      for (const [name, bytes] of now) expect([before[name], after[name]], where).toContainEqual(bytes);
      expect(now.map(([name]) => name).join(), where).toMatch(/a,.*b/);
    },
    expectDone: (where) => expect(readResult(at("mirror")), where).toEqual(after),
  };
}

test.each([
  ["fails once", false],
  ["fails from then on", true],
])(
  "when the nth file operation %s, sync loses nothing, and finishes when it is run again",
  async (_, lasts) => {
    const { run, restore, expectNothingLost, expectDone } = await behind();
    let failures = 0;
    for (let n = 0, count = Infinity; count >= n; n++) {
      restore();
      count = 0;
      const stop = intercept((name) => {
        if (lasts ? count++ >= n : count++ === n) throw systemError("EIO", name);
      });
      const error = await run()
        .then(
          () => undefined,
          (error) => error,
        )
        .finally(stop);
      const where = `operation ${n}: ${error?.message}`;
      expectNothingLost(where);
      if (error) {
        failures++;
        expect(error.kind, where).toBe("system");
      }
      await run();
      expectDone(where);
    }
    expect(failures).toBeGreaterThan(50);
  },
);

test("sync survives a kill at each change of the disk", async () => {
  const { at, url, run, restore, expectNothingLost, expectDone } = await behind();
  let changes = 0;
  const stop = intercept((name) => isChange(name) && changes++);
  await run().finally(stop);
  const line = `sync ${url} placed/user-1 --to mirror --delete`.split(" ");
  let kills = 0;
  for (let moment = 0; moment < changes; moment++) {
    restore();
    const env = { ...process.env, FAULT: `SIGKILL ${moment}` };
    const { signal } = spawnSync(process.execPath, ["--import", SIGNAL_AT, SPLFR, ...line], {
      cwd: at(),
      env,
    });
    kills += signal === "SIGKILL";
    expectNothingLost(`change ${moment}`);
    await run();
    expectDone(`change ${moment}`);
  }
  expect(kills).toBeGreaterThan(20);
}, 600_000);

function* damagesOf(bytes) {
  for (let n = 0; n < bytes.length; n++) {
    yield bytes.subarray(0, n);
    yield bytes.map((byte, place) => (place === n ? byte ^ 0x15 : byte));
  }
}

test("a damaged kept block or lineage only has blocks fetched again", async () => {
  const { at, url, read, restore } = await behind();
  const paths = namesUnder(at("placed")).filter((name) => /lineage|kept.*-1$/.test(name));
  expect(paths).toHaveLength(2);
  for (const path of paths) {
    for (const bytes of damagesOf(read(`placed/${path}`))) {
      writeFileSync(at("placed", path), bytes);
      const client = await openClient(url, at("placed/user-1"), { keep: 9999, checksums: false });
      expect(await bytesOf(client.read("a")).finally(client.close)).toEqual(read("library/a"));
      restore();
    }
  }
}, 600_000);

test("with a damaged record, sync takes every file that differs for the user's", async () => {
  const { at, read, record, run, restore, after } = await behind();
  const expected = { ...after, ...readResult(at("mirror")) };
  for (const bytes of damagesOf(readFileSync(record))) {
    writeFileSync(record, bytes);
    expect((await run()).skipped).toMatchObject([{ name: "a" }]);
    expect(readResult(at("mirror"))).toEqual(expected);
    restore();
  }
  writeFileSync(record, "");
  await run({ force: true });
  expect(read("mirror/a")).toEqual(after.a);
}, 600_000);
