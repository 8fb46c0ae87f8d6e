import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { GF } from "@splfr/core";
import { describe, expect, test } from "vitest";
import { CONTENTS, LIBRARY, listOf, readResult } from "../../../test/support/blocks.js";
import { cli } from "../../../test/support/cli.js";
import { filesOf } from "../../../test/support/data.js";
import { sandbox, snapshot } from "../../../test/support/folders.js";
import { open, sha256 } from "../../../test/support/reader.js";

const SCHEME = "--pda man:users=3,t=1 --block 120";
const DEMANDS = JSON.stringify([{ files: ["a.bin", "fonts/"] }, "z.bin", null]);

function workplace(files) {
  const at = sandbox({ ...LIBRARY, "demands.json": DEMANDS, ...files });
  return { at, splfr: cli(at()) };
}

async function placed(flags = "--keys-for 1500", files = {}) {
  const paths = workplace(files);
  await paths.splfr.ok(`place library ${SCHEME} ${flags} --out p`);
  return paths;
}

test("a list gives a folder, whatever becomes of the library after it is placed", async () => {
  const { at, splfr } = await placed("--keys-for 1500 --active-only");
  rmSync(at("library"), { recursive: true });
  expect(await splfr.json("deliver p/server --demands demands.json --out b")).toMatchObject({
    round: 1,
    slots: 6,
    roundsLeft: 7,
  });
  expect(await splfr.json("decode p/user-1 b --out one/")).toMatchObject({
    files: ["a.bin", "fonts/one", "fonts/small/two"],
    bytes: 547,
  });
  await splfr.ok("decode p/user-2 b --out two");
  expect([readResult(at("one")), readResult(at("two"))]).toEqual([listOf(0, 2, 3), CONTENTS[4]]);
  await splfr.fails("decode p/user-3 b --out three", 2, /user 3 was not served/);

  await splfr.ok("query p/user-3 --demand empty --demand ./fonts/small --out q3");
  await splfr.ok("query p/user-1 --demand fonts --out q1");
  await splfr.ok("deliver p/server --queries q1 q3 --out c");
  await splfr.ok("decode p/user-3 c --out three");
  await splfr.ok("decode p/user-1 c --out four");
  expect([readResult(at("three")), readResult(at("four"))]).toEqual([listOf(1, 3), listOf(2, 3)]);
  expect((await splfr.json("inspect p/server")).scheme).toMatchObject({
    files: 5,
    block: 120,
    blocks: 12,
    activeOnly: true,
  });
  expect((await splfr.ok("inspect p/user-1")).stdout).toMatch(
    /12 blocks of 120 bytes.*active users only[^]*from round 10, which serve 480 bytes/,
  );
});

test("the config has a key for each flag, and a flag for the keys replaces the config's other one", async () => {
  const config = { pda: "man:users=3,t=1", block: "0.12kB", activeOnly: true, keysFor: "1kB" };
  const { splfr } = workplace({ "c.json": JSON.stringify(config) });
  expect(await splfr.json("place library --config c.json --out p")).toMatchObject({
    block: 120,
    activeOnly: true,
    rounds: 9,
  });
  expect((await splfr.json("place library --config c.json --rounds 2 --out p --force")).rounds).toBe(2);
  expect((await splfr.json("refill p/server --keys-for 241 --out r")).rounds).toEqual([3, 4, 5]);
  await splfr.fails(
    "place library --config c.json --rounds 2 --keys-for 1 --out q",
    2,
    /both say how many keys/,
  );
});

test("thousands of slots take a file of keys and a ledger entry", async () => {
  const { at, splfr } = workplace({ "library/z.bin": filesOf(GF(256), [30_000])[0] });
  await splfr.ok("place library --pda man:users=3,t=1 --variant s-fr --block 12 --keys-for 36000 --out p");
  expect((await splfr.json("deliver p/server --demands demands.json --out b")).slots).toBe(2500);
  await splfr.ok("decode p/user-2 b --out two");
  expect(readResult(at("two"))).toEqual(readFileSync(at("library/z.bin")));
  for (const party of ["server", "user-2"])
    expect([readdirSync(at("p", party, "keys")), readdirSync(at("p", party, "ledger"))]).toEqual([
      ["round-1", "round-1.spent"],
      ["round-1"],
    ]);
});

test("erase-keys takes the spent rounds out of a batch, and they cannot be added again", async () => {
  const { at, splfr } = await placed("--rounds 1");
  await splfr.ok("refill p/server --rounds 12 --out r");
  for (const user of [1, 3]) await splfr.ok(`add-keys p/user-${user} r`);
  await splfr.ok("deliver p/server --demands demands.json --out b");
  await splfr.ok("decode p/user-1 b --out one");
  const spentKey = readFileSync(at("p/user-1/keys/round-2")).subarray(300, 340);
  for (const line of ["p/server", "p/user-1", "p/user-3 --through 6"])
    expect(await splfr.json(`erase-keys ${line}`)).toEqual({ rounds: [1, 2, 3, 4, 5, 6], roundsLeft: 7 });
  expect(readFileSync(at("p/user-1/keys/round-7")).includes(spentKey)).toBe(false);
  for (const user of [1, 3]) expect((await splfr.json(`add-keys p/user-${user} r`)).rounds).toEqual([]);
  await splfr.fails("decode p/user-1 b --out again", 4, /no keys for round 1/);
  await splfr.ok("query p/user-3 --demand z.bin --out q");
  await splfr.ok("deliver p/server --queries q --out c");
  await splfr.ok("decode p/user-3 c --out three");
  expect(readResult(at("three"))).toEqual(CONTENTS[4]);
});

test("run refills what the demands take, keeps lists as folders, and can replace them", async () => {
  const { at, splfr } = workplace();
  const line = `run library ${SCHEME} --blind --demands demands.json --out results --force`;
  await splfr.ok(line);
  const report = await splfr.json(line);
  expect(report).toMatchObject({
    verified: true,
    slots: 6,
    files: 5,
    uncodedBytes: Math.round((2 / 3) * (547 + 481)),
    identifiedFiles: 3,
  });
  // Each of three users has two packets of 40 bytes and a privacy vector for each slot.
  expect(report.keyBytes).toBeGreaterThan(3 * 6 * (80 + 12));
  expect(readResult(at("results/user-1.out"))).toEqual(listOf(0, 2, 3));
  await splfr.fails(
    `run library ${SCHEME} --keys-for 600 --demands demands.json`,
    4,
    /keys for 600 more bytes, and the demand takes 720/,
  );
});

test("files of desktops and version control are left out with a note, unless a pattern wants them", async () => {
  const { splfr } = workplace({ "library/.git/HEAD": "ref", "library/fonts/.DS_Store": "x" });
  const { stderr, stdout } = await splfr.ok(`place library ${SCHEME} --out p --json`);
  expect([stderr, JSON.parse(stdout).files]).toEqual([
    expect.stringMatching(/note: left out \.git, fonts\/\.DS_Store.*--exclude '!\.git'/),
    5,
  ]);
  expect((await splfr.json(`place library ${SCHEME} --exclude !.git --out p --force`)).files).toBe(6);
});

describe("reports set the broadcast beside separate downloads", () => {
  const uneven = Object.fromEntries(
    filesOf(GF(256), [400_000, ...Array(40).fill(9000)]).map((bytes, n) => [`uneven/${n + 10}`, bytes]),
  );

  test.each([
    "run uneven --pda man:users=3,t=1 --demands small",
    "place uneven --pda man:users=3,t=1 --out p",
    "plan uneven --users 3 --memory 0",
  ])("%s names the flags that would help, and what they give up", async (line) => {
    const { splfr } = workplace({ ...uneven, small: "11\n12\n13\n" });
    const { stdout } = await splfr.ok(`${line} --variant fr`);
    expect(stdout).toMatch(
      /Separate downloads[^]*Keys, sent off-peak[^]*larger than separate downloads\.\n--block auto.*then shows.*\n--active-only.*sees who asks/,
    );
  });

  test("and give no advice where it is the smaller", async () => {
    const { splfr } = workplace({ ...uneven, small: "11\n12\n13\n" });
    const flags = "--users 3 --memory 34% --variant fr --block auto --active-only";
    const report = await splfr.json(`run uneven ${flags} --demands small`);
    expect(report.broadcastBytes).toBeLessThan(0.65 * report.uncodedBytes);
    expect(report.advice).toEqual([]);
    expect((await splfr.ok(`plan uneven ${flags}`)).stdout).toMatch(
      /The number of blocks identifies 1 of the 41 files/,
    );
  });
});

describe("what a private broadcast makes its parties read", () => {
  const FLAGS = "--variant p-fr --block 48 --active-only";
  /** Damages the last block in a file, which nobody asks for. */
  function damage(path) {
    const bytes = readFileSync(path);
    bytes[bytes.length - 1] ^= 1;
    writeFileSync(path, bytes);
  }

  test("is said by plan", async () => {
    const { splfr } = workplace();
    const line = `plan library --users 3 --memory 50% ${FLAGS}`;
    expect((await splfr.ok(`${line} --own-keys`)).stdout).toMatch(
      /reads its whole library \(1,028 bytes\), and/,
    );
    expect((await splfr.json(`${line} --variant fr`)).best.expected.readBytes).toBeUndefined();
  });

  test("is said by place, and all that is read is checked", async () => {
    const { at, splfr } = workplace({
      "all.json": JSON.stringify(Array(3).fill("fonts/small/two")),
      "alone.json": JSON.stringify(["fonts/small/two", null, null]),
    });
    const { stdout } = await splfr.ok(`place library --pda man:users=3,t=1 ${FLAGS} --rounds 4 --out p`);
    // The files have 1,028 bytes, and a cache holds a third of them.
    expect(stdout).toContain(
      "the server reads its whole library (1,028 bytes) unless all users ask for equally many blocks, " +
        "and a client its whole cache (about 343 bytes) unless it asks alone.",
    );
    damage(at("p/user-1/content"));
    await splfr.ok("deliver p/server --demands alone.json --out alone");
    await splfr.ok("decode p/user-1 alone --out result");
    damage(at("p/server/library/small"));
    await splfr.ok("deliver p/server --demands all.json --out all");
    await splfr.fails(
      "decode p/user-1 all --out other",
      3,
      /content is damaged: block \d+ fails its checksum/,
    );
    await splfr.fails(
      "deliver p/server --demands alone.json --out b",
      3,
      /small is damaged: it fails its checksum/,
    );
  });
});

describe("a claim of privacy names its exception", () => {
  // One, one and three blocks of 1,024 bytes.
  const files = { "few/a": "a", "few/b": "b", "few/c": "c".repeat(3000) };
  const lastLine = async (line) =>
    (await workplace(files).splfr.ok(`${line} --pda man:users=2,t=1`)).stdout.trimEnd().split("\n").at(-1);

  test.each([
    [
      "sp-fr --block auto --active-only",
      /hides each demand from the other users, except who asks, and for how many blocks\. .* identifies 1 of the 3 files\.$/,
    ],
    ["sp-fr --block 1024", /other users, except how many blocks the largest demand has, and to the server/],
    ["p-fr --block 1024 --own-keys", /other users and the server, except .* to the server how many each has/],
    ["p-fr --active-only", /other users, except who asks\.$/],
    ["s-fr --block 1024", /does not hide each demand from the other users\. The number/],
  ])("in run --variant %s", async (flags, claim) => {
    expect(await lastLine(`run few --variant ${flags}`)).toMatch(claim);
  });

  test("in the verdict of audit", async () => {
    expect(await lastLine("audit --files 2 --variant sp-fr --block auto --active-only")).toMatch(
      /^✓ .* sp-fr promises, and that does not cover who asks, and for how many blocks\.$/,
    );
  });

  test("and place does not suggest that open queries hide a demand's size", async () => {
    expect(await lastLine("place few --variant fr --block 1024 --out p")).toMatch(
      /Everybody sees that number for each demand\.$/,
    );
  });
});

describe("bad input gets a clear error, and nothing is spent", () => {
  test.each([
    [
      "query p/user-1 --demand a.bin --demand fonts/onw --out x",
      2,
      /no file "fonts\/onw".*nearest name is "fonts\/one"/,
    ],
    [
      "query p/user-1 --demand a.bin --demand void/ --out x",
      2,
      /no files under "void\/": that folder is empty/,
    ],
    ["query p/user-1 --demand a.bin+fonts --out x", 2, /"fonts" is a folder, where one file is needed/],
    [
      "query p/user-1 --demand . --out x",
      4,
      /keys for 600 more bytes, and the demand takes 1440.*add-keys.*--keys-for 840/,
    ],
    [
      "deliver p/server --demands demands.json --out x",
      4,
      /keys for 600 more bytes, and the demand takes 720.*refill/,
    ],
    ["query p/user-1 --demand a.bin --round 50 --out x", 4, /no keys for round 50\. Check the round/],
    ["query p/user-1 --demand Fonts --out x", 2, /nearest name is "fonts"/],
    ["query p/user-1 --demand two --out x", 2, /nearest name is "fonts\/small\/two"/],
    ["deliver p/server --demands bare.json --out x", 2, /write \{"files": \["a", "b"\]\}/],
    ["deliver p/server --demands text.json --out x", 2, /write \{"files": \["a", "b"\]\}/],
    ["refill p/server --keys-for 1TB --out x", 2, /at most 125829120 bytes at a time/],
    ["deliver p/server --demands none.json --out x", 2, /none\.json, line 1: the list names no file/],
    ["deliver p/server --demands both.json --out x", 2, /a list of "files" or a combination, but not both/],
    [
      "place library --pda man:users=8,t=2 --block 27 --out x",
      2,
      /too small for the array.*--block of at least 28 bytes/,
    ],
    ["place library --pda man:users=3,t=1 --block large --out x", 2, /"large" is not a size/],
    [`place library ${SCHEME} --key-update --out x`, 2, /--block does not go with the key update/],
    [
      "place library --trivial --users 2 --memory 1 --variant fr --active-only --out x",
      2,
      /--active-only does not go with a trivial point/,
    ],
    ["plan --files 4 --users 2 --memory 1 --block auto", 2, /blocks need the files' sizes/],
    ["plan library --files 4 --users 2 --memory 1", 2, /Leave out --files/],
    ["plan --users 2 --memory 1", 2, /Name its folder, or give the number of files with --files/],
  ])("%s", async (line, status, message) => {
    const { at, splfr } = await placed("--keys-for 600", {
      "none.json": '[{"files": []}, null, null]',
      "bare.json": '[["a.bin", "fonts"], null, null]',
      "text.json": '[{"files": "fonts"}, null, null]',
      "both.json": '[{"files": ["a.bin"], "z.bin": 1}, null, null]',
    });
    mkdirSync(at("library/void"));
    const before = snapshot(at());
    await splfr.fails(line, status, message);
    expect(snapshot(at())).toEqual(before);
  });

  test("without blocks, a list says what it needs, and the last of several --demand still counts", async () => {
    const { at, splfr } = workplace();
    await splfr.ok("place library --pda man:users=3,t=1 --out p");
    await splfr.fails(
      "deliver p/server --demands demands.json --out b",
      2,
      /list of files, but without blocks.*--block auto/,
    );
    await splfr.fails("query p/user-1 --demand fonts/ --out q", 2, /is a folder.*placement in blocks/);
    expect((await splfr.ok("query p/user-1 --demand a.bin --demand z.bin --out q")).stderr).toMatch(
      /only the last --demand counts/,
    );
    await splfr.ok("deliver p/server --queries q --out b");
    await splfr.ok("decode p/user-1 b --out one");
    expect(readResult(at("one"))).toEqual(CONTENTS[4]);
  });
});

test("a user who missed a broadcast is told how to ask again, and what that took", async () => {
  const { at, splfr } = await placed("--keys-for 1500", { "first.json": '["empty", null, null]' });
  await splfr.ok("deliver p/server --demands first.json --out b");
  expect((await splfr.ok("query p/user-2 --demand ./a.bin --out q")).stdout).toMatch(
    /spends rounds 1 to 3\./,
  );
  await splfr.fails("deliver p/server --queries q --out c", 4, /run query again with --round 2/);
  expect((await splfr.ok("query p/user-2 --demand ./a.bin --round 2 --out r")).stdout).toMatch(
    /spends rounds 4 to 6, as an earlier query/,
  );
  await splfr.ok("deliver p/server --queries r --out c");
  await splfr.ok("decode p/user-2 c --out two");
  expect(readResult(at("two"))).toEqual(CONTENTS[0]);
});

describe("a folder of results", () => {
  async function delivered() {
    const paths = await placed();
    await paths.splfr.ok("deliver p/server --demands demands.json --out b");
    return paths;
  }

  test("replaces nothing without --force, and with it nothing but files of the list", async () => {
    const { at, splfr } = await delivered();
    await splfr.ok("decode p/user-1 b --out one");
    await splfr.fails("decode p/user-1 b --out one", 2, /already exists.*--force/);
    writeFileSync(at("one/a.bin"), "stale");
    await splfr.ok("decode p/user-1 b --out one --force");
    const library = snapshot(at("library"));
    await splfr.fails("decode p/user-1 b --out library --force", 2, /already holds empty/);
    expect(snapshot(at("library"))).toEqual(library);
    writeFileSync(at("one/fonts/notes.txt"), "mine");
    await splfr.fails("decode p/user-1 b --out one --force", 2, /already holds fonts\/notes\.txt/);
    await splfr.fails("decode p/user-1 b --out demands.json --force", 2, /is not a folder/);
    await splfr.fails("decode p/user-2 b --out one --force", 2, /names a folder/);
    expect(readResult(at("one"))).toEqual({ ...listOf(0, 2, 3), "fonts/notes.txt": Buffer.from("mine") });
  });

  test("is absent if the broadcast is cut short", async () => {
    const { at, splfr } = await delivered();
    writeFileSync(at("cut"), readFileSync(at("b")).subarray(0, -1));
    await splfr.fails("decode p/user-1 cut --out one", 3, /cut is damaged/);
    expect(existsSync(at("one"))).toBe(false);
  });

  test.each(["../xy", "/tmp/", "a/../", "./abc", "a//bc", "a\0bin", ".splfr-filling/plan"])(
    "gets no file named %j by a forged cache",
    async (name) => {
      const { at, splfr } = await delivered();
      const { block, ...fields } = open(readFileSync(at("p/user-1/cache")), "cache", 2);
      fields.files[0].name = name;
      const json = Buffer.from(JSON.stringify(fields));
      const lengths = Buffer.from(Uint32Array.of(json.length, block.length).buffer);
      const header = Buffer.concat([Buffer.from("splfr-cache 2".padEnd(23) + "\n"), lengths, json, block]);
      writeFileSync(at("p/user-1/cache"), Buffer.concat([header, sha256(header)]));
      mkdirSync(at("deep"));
      await splfr.fails(
        "decode p/user-1 b --out deep/one",
        3,
        /cache is damaged: the name .* is no safe path/,
      );
      expect(readdirSync(at("deep"))).toEqual([]);
    },
  );
});

test("the server's copy of a large file is its owner's alone, and --force replaces it", async () => {
  const { at, splfr } = workplace({ "library/z.bin": filesOf(GF(256), [2 ** 20])[0] });
  const line = "place library --pda man:users=3,t=1 --block 64KiB --blind --out p --force";
  await splfr.ok(line);
  await splfr.ok(line);
  for (const party of ["server", "dealer"])
    expect(statSync(at("p", party, "library/file-5")).mode & 0o777).toBe(0o600);
  await splfr.ok("refill p/dealer --rounds 2 --out r");
});
