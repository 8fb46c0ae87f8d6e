/** Libraries as operators keep them: behind a link, as one image, or with a file that is far too large. */
import { readFileSync, rmSync, symlinkSync, truncateSync, writeFileSync } from "node:fs";
import { GF } from "@splfr/core";
import { expect, test } from "vitest";
import { cli } from "../support/cli.js";
import { differenceOf, filesOf } from "../support/data.js";
import { sandbox } from "../support/folders.js";

const FR = "--pda man:users=2,t=1 --variant fr --active-only";
const RELEASES = {
  "v1/a": "one",
  "v1/b": "same",
  "v2/a": "two",
  "v2/b": "same",
  "v3/a": "three",
  "v3/b": "same",
  "work/x": "",
};

test.each([
  ["", "current"],
  ["", "current/"],
  ["work", "../current"],
])("update follows a link anew, from the folder '%s' as %s", async (cwd, typed) => {
  const at = sandbox(RELEASES);
  const pointTo = (release) => (rmSync(at("current"), { force: true }), symlinkSync(release, at("current")));
  const changed = async (folder, flags = "") =>
    (await cli(at(folder)).json(`update ${at("p/server")} --out ${at("patch")} --force ${flags}`.trim()))
      .changed;
  pointTo("v1");
  await cli(at(cwd)).ok(`place ${typed} ${FR} --block 1024 --out ${at("p")}`);
  pointTo("v2");
  expect(await changed("v3")).toEqual(["a"]);
  // A path that an update names is kept in the same way.
  expect(await changed(cwd, `--library ${typed}`)).toEqual([]);
  pointTo("v3");
  expect(await changed("v1")).toEqual(["a"]);
});

const [IMAGE] = filesOf(GF(256), [300_000]);

test.each([
  `${FR} --block 4096`,
  `${FR} --block auto`,
  "--pda man:users=2,t=1 --variant sp-fr --block auto",
  "--pda man:users=2,t=1 --variant p-fr --own-keys --block auto",
  "--users 2 --memory 50% --variant fr --active-only --block auto",
])("a library of one file is served with %s", async (flags) => {
  const at = sandbox({ "lib/image": IMAGE, demands: "image\n-\n" });
  await cli(at()).ok(`run lib ${flags} --demands demands --out results`);
  expect(differenceOf(readFileSync(at("results/user-1.out")), IMAGE)).toBe("none");
});

test("an update may leave one file, but not none", async () => {
  const at = sandbox({ "lib/image": IMAGE, "lib/notes": "short", demands: "image\n-\n" });
  const splfr = cli(at());
  await splfr.ok(`place lib ${FR} --block 4096 --out p`);
  rmSync(at("lib/notes"));
  await splfr.ok("update p/server --out patch");
  await splfr.ok("apply p/user-1 patch");
  await splfr.ok("deliver p/server --demands demands --out broadcast");
  await splfr.ok("decode p/user-1 broadcast --out result");
  expect(differenceOf(readFileSync(at("result")), IMAGE)).toBe("none");
  await splfr.fails(`place lib ${FR} --out whole`, 2, /One file will do in blocks, with --block auto/);
  rmSync(at("lib/image"));
  await splfr.fails("update p/server --out empty", 2, /holds no files/);
});

test.each([
  [FR, 20e9],
  // Private queries allow 2^24 / 8 blocks.
  ["--pda man:users=8,t=1 --variant p-fr --own-keys", 3e9],
])("under %s, a file of %d bytes is refused unread, with a step that works", async (flags, length) => {
  const at = sandbox({ "lib/a": "one", "lib/b": "two" });
  const splfr = cli(at());
  await splfr.ok(`place lib ${flags} --block 1024 --out p`);
  writeFileSync(at("lib/huge"), "");
  truncateSync(at("lib/huge"), length);
  await splfr.fails(
    "update p/server --out patch",
    2,
    /largest file is huge\. Leave some files out with --exclude/,
  );
  await splfr.ok("update p/server --out patch --exclude huge");
});
