import {
  existsSync,
  mkdirSync,
  readFileSync,
  renameSync,
  rmSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { GF } from "@splfr/core";
import { decode, deliver, openLibrary, place, refill } from "@splfr/store";
import { describe, expect, onTestFinished, test } from "vitest";
import { filesOf } from "../../../test/support/data.js";
import { asLibrary, sandbox } from "../../../test/support/folders.js";
import { failure, placed, schemeFor, workplace } from "../../../test/support/placed.js";
import { intercept } from "../../../test/support/seam.js";

const KEPT_BY_TOOLS = {
  "lib/.git/config": "secret",
  "lib/.git/HEAD": "ref",
  "lib/.DS_Store": "x",
  "lib/deep/._c": "x",
};
const namesIn = ({ files }) => files.map(({ name }) => name);

describe("a .splfrignore", () => {
  const PATTERNS = "# Ours\n.splfrignore\n*.log\n!keep.log\n/top\nbuild/\ncaf\u00e9\n";
  const NAMES = [
    "x.log",
    "x.LOG",
    "keep.log",
    "top",
    "in/top",
    "in/build/x",
    "build",
    "cafe\u0301",
    "...",
    "in/y.log",
  ];
  const library = (more) =>
    workplace({ ...Object.fromEntries(NAMES.map((name) => [`lib/${name}`, name])), ...more });

  test.each([
    ["UTF-8", PATTERNS],
    ["a mark and CRLF", `\ufeff${PATTERNS.replaceAll("\n", "\r\n")}`],
    ["UTF-16", Buffer.from(`\ufeff${PATTERNS.replaceAll("\n", "\r\n")}`, "utf16le")],
  ])("in %s follows git's syntax", async (_, bytes) => {
    const { at } = library({ "lib/.splfrignore": bytes });
    expect(namesIn(await openLibrary(at("lib")))).toEqual([
      "...",
      "a.bin",
      "b.bin",
      "build",
      "in/top",
      "keep.log",
      "x.LOG",
    ]);
  });

  test("yields to one further in, and both to the caller's patterns", async () => {
    const { at } = library({ "lib/.splfrignore": PATTERNS, "lib/in/.splfrignore": "!y.log\n/top\n" });
    const names = namesIn(await openLibrary(at("lib"), { exclude: ["keep.log", "!x.log"] }));
    expect(names).toEqual(["...", "a.bin", "b.bin", "build", "in/y.log", "x.LOG", "x.log"]);
  });

  // The lists are those of `git ls-files -o --exclude-per-directory=.splfrignore`, with `-x` for the caller's patterns.
  test.each([
    ["build/", "!build/", [], ["sub/build/c", "sub/build/deep/d", "sub/build/x.log"]],
    ["build\n*.log", "!/build", [], ["sub/build/c", "sub/build/deep/d"]],
    ["build/\ndeep/", "!build/", [], ["sub/build/c", "sub/build/x.log"]],
    ["sub/*", "!build", ["x.log"], ["build/c", "sub/build/c", "sub/build/deep/d"]],
    ["build/", "", ["!/build"], ["build/c"]],
    ["", "build/\nc", ["!build/"], ["build/c", "sub/build/deep/d", "sub/build/x.log"]],
    ["", "!build/", ["build/"], []],
    ["build/", "!build/c", [], []],
    ["[!c]\n[[:alpha:]].log", "", [], ["build/c", "sub/build/c"]],
  ])("of %j above one of %j, with the patterns %j, keeps %j", async (outer, inner, exclude, kept) => {
    const names = ["build/c", "sub/build/c", "sub/build/deep/d", "sub/build/x.log"];
    const { at } = workplace({
      ...Object.fromEntries(names.map((name) => [`lib/${name}`, name])),
      "lib/.splfrignore": outer,
      "lib/sub/.splfrignore": inner,
    });
    const listed = namesIn(await openLibrary(at("lib"), { exclude }));
    expect(listed.filter((name) => names.includes(name))).toEqual(kept);
  });

  test("keeps what it names from being opened, so a broken link there is no fault", async () => {
    const { at, placeAt } = workplace({
      ...KEPT_BY_TOOLS,
      "lib/.splfrignore": ".git\n.DS_Store\nbroken\nup\n",
    });
    symlinkSync("nowhere", at("lib/broken"));
    symlinkSync("..", at("lib/up"));
    const opened = [];
    onTestFinished(intercept((name, [path]) => ["open", "list"].includes(name) && opened.push(path)));
    await placeAt("p");
    await placeAt("p", { force: true });
    expect(opened).toContain(at("lib/a.bin"));
    expect(opened.filter((path) => /\.git|DS_Store|lib\/up/.test(path))).toEqual([]);
  });
});

describe("names whose accents a sync tool has rewritten", () => {
  test.each([
    ["decomposed", "\u00e9t\u00e9", "e\u0301te\u0301"],
    ["composed", "e\u0301te\u0301", "\u00e9t\u00e9"],
    ["mixed", "\u00e9t\u00e9", "\u00e9te\u0301"],
  ])("as %s are found, and spared", async (_, before, after) => {
    const { at, text } = await placed({}, { [`lib/${before}/${before}`]: "summer" });
    renameSync(at("lib", before, before), at("lib", before, after));
    renameSync(at("lib", before), at("lib", after));
    const send = (out) => deliver(at("p/server"), { demands: [2, 0], out: at(out), force: true });
    await expect(send(`lib/${after}/${after}`)).rejects.toMatchObject(failure("input", /input/));
    await send("sent");
    await decode(at("p/user-1"), at("sent"), { out: at("result") });
    expect(text("result")).toBe("summer");
    await refill(at("p/server"), { out: at("refill") });
  });

  test("never hide a file that has the exact name", async () => {
    const { at, text } = await placed({}, { "lib/\u00e9": "exact" });
    writeFileSync(at("lib/e\u0301"), "other");
    await deliver(at("p/server"), { demands: [2, 0], out: at("sent") });
    await decode(at("p/user-1"), at("sent"), { out: at("result") });
    expect(text("result")).toBe("exact");
  });
});

test.each([
  ["up", ".."],
  ["deep/up", "../.."],
])("the link %s to %s is itself named as the one to remove", async (name, target) => {
  const { at } = workplace();
  mkdirSync(at("lib/deep"));
  symlinkSync(target, at("lib", name));
  await expect(openLibrary(at("lib"))).rejects.toMatchObject(
    failure("input", `^${at("lib", name)} is a symbolic link to a folder that holds it`),
  );
});

describe("a file that is rewritten at the same length while it is placed", () => {
  const [old, other] = filesOf(GF(256), [9_000_000, 9_000_000]);
  async function placeWhile(edit) {
    const { at } = workplace({ "lib/a.bin": old });
    const library = await openLibrary(at("lib"));
    utimesSync(at("lib/a.bin"), 1000, 1000);
    let edits = 0;
    const progress = (done, total) => done === 1 && total > 1 && edit(at("lib/a.bin"), edits++);
    const outcome = await place(library, schemeFor(library), { out: at("p"), progress }).catch(
      (error) => error,
    );
    expect(edits).toBe(1);
    return { outcome, isPlaced: existsSync(at("p")) };
  }

  test.each([
    ["in place", (path) => writeFileSync(path, other)],
    ["as a new file", (path) => (rmSync(path), writeFileSync(path, other))],
    ["with its time kept", (path) => (writeFileSync(path, other), utimesSync(path, 1000, 1000))],
  ])("%s is exit 3, by name", async (_, edit) => {
    expect(await placeWhile(edit)).toMatchObject({
      outcome: failure("damaged", /a\.bin has changed while it was being placed/),
      isPlaced: false,
    });
  });

  test("with the same bytes does no harm", async () => {
    expect((await placeWhile((path) => writeFileSync(path, readFileSync(path)))).isPlaced).toBe(true);
  });
});

test("damage to the last stripe's digests fails a delivery that needs only a short file", async () => {
  const at = sandbox(asLibrary(filesOf(GF(256), [9_000_001, 12])));
  const library = await openLibrary(at("library"));
  await place(library, schemeFor(library), { out: at("placed") });
  const digests = readFileSync(at("placed/server/digests"));
  digests[digests.length - 1] ^= 1;
  writeFileSync(at("placed/server/digests"), digests);
  await expect(deliver(at("placed/server"), { demands: [1, 1], out: at("broadcast") })).rejects.toMatchObject(
    failure("damaged", /digests is damaged: stripe [2-9] fails its checksum/),
  );
});
