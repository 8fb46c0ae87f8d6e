import { appendFileSync } from "node:fs";
import { inspect, refill } from "@splfr/store";
import { describe, expect, test } from "vitest";
import { PDA, workplace } from "../../../test/support/placed.js";

const KEPT_BY_TOOLS = {
  "lib/.git/config": "secret",
  "lib/.git/HEAD": "ref",
  "lib/.DS_Store": "x",
  "lib/deep/._c": "x",
};
const namesIn = ({ files }) => files.map(({ name }) => name);

describe("files that desktops and version control keep", () => {
  test.each(["place lib --out p", "run lib"])(
    "get a warning from %s, whose advice works",
    async (command) => {
      const { splfr } = workplace(KEPT_BY_TOOLS);
      const { stdout, stderr } = await splfr.ok(`${command} ${PDA}`);
      expect(stdout).toMatch(/6 files/);
      expect(stderr).toMatch(/warning: lib holds \.DS_Store, \.git, deep\/\._c/);
      const advice = stderr
        .match(/--exclude [^\s,]+/g)
        .join(" ")
        .replaceAll("'", "");
      expect(await splfr.ok(`${command} ${PDA} ${advice} --force`)).toMatchObject({
        stdout: expect.stringMatching(/Left out .*\.git[^]*2 files/),
        stderr: "",
      });
    },
  );

  test("may change after they were left out, by the config too, and refills go on", async () => {
    const { at, splfr } = workplace({
      ...KEPT_BY_TOOLS,
      "config.json": '{ "exclude": [".DS_Store", "deep/"] }',
    });
    await splfr.ok(`place lib ${PDA} --config config.json --exclude ./.git --out p`);
    expect(namesIn(await inspect(at("p/user-1")))).toEqual(["a.bin", "b.bin"]);
    appendFileSync(at("lib/.DS_Store"), "more");
    expect((await refill(at("p/server"), { out: at("refill") })).rounds).toEqual([1]);
  });
});

test("a path from the working folder, given as a pattern, gets a warning with the pattern that was meant", async () => {
  const { splfr } = workplace({ "lib/private/key": "secret" });
  expect((await splfr.ok(`run lib ${PDA} --exclude lib/private/`)).stderr).toMatch(
    /private is still in .* --exclude \/private\./,
  );
  expect(await splfr.ok(`run lib ${PDA} --exclude /private`)).toMatchObject({
    stdout: expect.stringMatching(/2 files/),
    stderr: "",
  });
});
