import { cpSync, existsSync, readFileSync } from "node:fs";
import { deliver, inspect, query } from "@splfr/store";
import { describe, expect, test } from "vitest";
import { COMMANDS, isDone, leftovers, prepared } from "../../../test/support/commands.js";
import { remember } from "../../../test/support/folders.js";
import { intercept, systemError } from "../../../test/support/seam.js";

const takesRoom = (name, [, flags]) =>
  ["write", "mkdir", "link", "copy", "sync", "rename"].includes(name) ||
  (name === "open" && /[wa]/.test(flags));

/** How an operation fails, which ones can, and whether those after it fail too. */
const TROUBLES = {
  "fails once": { code: "EIO", strikes: () => true, lasts: false },
  "fails from then on": { code: "EIO", strikes: () => true, lasts: true },
  "finds the disk full": { code: "ENOSPC", strikes: takesRoom, lasts: true },
};

/** Runs a command from the same start with the trouble at each operation in turn, until none is left to fail. */
async function sweep(paths, { code, strikes, lasts }, run, afterwards, see = () => {}) {
  const restore = remember(paths.at());
  for (let n = 0; ; n++) {
    restore();
    let count = 0;
    const stop = intercept((name, args) => {
      see(name, args);
      if (strikes(name, args) && (lasts ? count++ >= n : count++ === n)) throw systemError(code, name);
    });
    const error = await run(paths)
      .then(
        () => undefined,
        (error) => error,
      )
      .finally(stop);
    if (count <= n) return;
    const stopWatching = intercept(see);
    await afterwards(error, `operation ${n}: ${error?.message}`).finally(stopWatching);
  }
}

describe.each(Object.entries(TROUBLES))("when the nth file operation %s", (name, trouble) => {
  test.each(Object.entries(COMMANDS))(
    "%s leaves the old state or the new, and running it again finishes the job",
    async (_, command) => {
      const paths = await prepared(command);
      let failures = 0;
      await sweep(paths, trouble, command.run, async (error, where) => {
        if (error) {
          failures++;
          expect(error.kind, where).toBe("system");
          // Only a disk that stays broken can keep a failed command from taking its output back.
          if (!command.isDone && name !== "fails from then on")
            expect(existsSync(paths.at(command.out)), where).toBe(false);
          if (!isDone(command, paths)) {
            await command.run(paths);
            if (name !== "fails once") expect(leftovers(paths), where).toEqual([]);
          }
        }
        await command.check(paths);
      });
      expect(failures).toBeGreaterThan(5);
    },
  );

  test.each([
    [
      "deliver",
      (at, choice, out) => deliver(at("placed/server"), { demands: [choice, 1], out: at(out) }),
      (bytes) => bytes.subarray(-128, -96),
    ],
    [
      "query",
      (at, choice, out) => query(at("placed/user-1"), { demand: choice, out: at(out) }),
      (bytes) => bytes.subarray(-64, -32),
    ],
  ])(
    "%s never writes two different messages under one key, not even to a temporary file",
    async (_, send, telltale) => {
      const paths = await prepared(COMMANDS.deliver);
      const marks = [];
      for (const choice of [0, 1]) {
        const at = (...names) => paths.root(`copy-${choice}`, ...names);
        cpSync(paths.at(), at(), { recursive: true });
        await send(at, choice, "out");
        marks.push(telltale(readFileSync(at("out"))));
      }
      const written = new Set();
      const outcomes = new Set();
      const see = (name, [, bytes]) =>
        name === "write" &&
        marks.forEach((mark, choice) => Buffer.from(bytes).includes(mark) && written.add(choice));
      await sweep(
        paths,
        trouble,
        ({ at }) => (written.clear(), send(at, 0, "first")),
        async (_, where) => {
          await send(paths.at, 1, "second").catch((error) => expect(error.kind, where).toBe("spent"));
          expect(written.size, where).toBeLessThan(2);
          outcomes.add([...written].join());
        },
        see,
      );
      expect([...outcomes]).toEqual(expect.arrayContaining(["0", "1"]));
    },
  );

  test("place --force loses no placement", async () => {
    const command = COMMANDS["place --force"];
    const paths = await prepared(command);
    const old = (await inspect(paths.at("placed/server"))).placement;
    await sweep(paths, trouble, command.run, async (error, where) => {
      await expect(COMMANDS.place.run(paths), where).rejects.toThrow(/already exists/);
      const { placement } = await inspect(paths.at("placed/server"));
      if (name !== "fails from then on" || !error) expect(placement === old, where).toBe(Boolean(error));
    });
  });
});
