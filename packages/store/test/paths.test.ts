import * as fs from "node:fs";
import * as store from "@splfr/store";
import { describe, expect, test } from "vitest";
import { sandbox, snapshot } from "../../../test/support/folders.js";
import { FILES, refusal, withEveryOutput } from "../../../test/support/outputs.js";

describe("an output that is an input, with force", () => {
  const LIBRARY = ["library", "library/a", "library/new", "far/file", "far/folder/c", "far/folder/new"];
  const SERVER = ["placed/server/server", "placed/server/keys/round-2", "placed/server/new"];
  const CACHE = ["placed/user-1", "placed/user-1/content", "placed/user-1/new"];

  test.each([
    ["place", [...LIBRARY, "far/empty/new", "far"]],
    ["run", [...LIBRARY, "far/empty/new", "far"]],
    ["refill", [...LIBRARY, ...SERVER]],
    ["deliver", [...LIBRARY, ...SERVER, "query"]],
    ["query", CACHE],
    ["decode", [...CACHE, "broadcast"]],
  ])("is refused by %s, however it is spelled", async (command, targets) => {
    const { at, commands } = await withEveryOutput();
    const links = sandbox();
    fs.symlinkSync(at(), links("root"));
    fs.symlinkSync(at("far"), links("far"));
    const before = snapshot(at());
    for (const [n, target] of targets.entries()) {
      const routes = [at(), `${at("far")}/..`, links("root"), `${links("far")}/..`, `${links()}/no/../root`];
      const outs = routes.map((route) => `${route}/${target}`);
      const stats = fs.statSync(at(target), { throwIfNoEntry: false });
      if (stats) fs.symlinkSync(at(target), outs[outs.push(links(`soft-${n}`)) - 1]);
      if (stats?.isFile()) fs.linkSync(at(target), outs[outs.push(links(`hard-${n}`)) - 1]);
      for (const out of outs)
        await expect(commands[command](out), out).rejects.toMatchObject(refusal(/input/));
    }
    expect(snapshot(at())).toEqual(before);
  });

  test("refill spares its own placement, however it is spelled", async () => {
    const { at, commands } = await withEveryOutput();
    const before = snapshot(at());
    await expect(commands.refill(`${at()}/no/../placed`)).rejects.toMatchObject(refusal(/placement|input/));
    expect(snapshot(at())).toEqual(before);
  });
});

test("force replaces a used placement, but no folder that holds somebody's file", async () => {
  const { at, commands } = await withEveryOutput();
  const mine = sandbox({
    "a/notes": "x",
    "b/server/main.c": "x",
    "c/user-1/keys/id": "x",
    "d/user-1.out/x": "x",
  });
  const before = snapshot(mine());
  for (const command of [commands.place, commands.refill, commands.run])
    for (const name of "abcd")
      await expect(command(mine(name))).rejects.toMatchObject(refusal(/did not write/));
  expect(snapshot(mine())).toEqual(before);
  await commands.place(at("placed"));
  expect(fs.readdirSync(at("placed/server/keys"))).toEqual(["round-1"]);
});

describe("a library", () => {
  test.each([
    ["self", "self", /self: too many symbolic links/],
    ["back", ".", /back is a symbolic link to a folder that holds it/],
    ["up", "..", /is a symbolic link to a folder that holds it/],
    ["broken", "nowhere", /broken: no such file/],
  ])("with the link %s to %s is refused by name", async (name, target, message) => {
    const at = sandbox(FILES);
    fs.symlinkSync(target, at("library", name));
    await expect(store.openLibrary(at("library"))).rejects.toMatchObject(refusal(message));
  });

  test("is found as the system finds it, through a link and .. too", async () => {
    const at = sandbox({ ...FILES, "far/library/x": "", "far/library/y": "" });
    fs.symlinkSync("far/library", at("link"));
    fs.symlinkSync("loop", at("loop"));
    expect((await store.openLibrary(`${at("link")}/../library`)).files).toMatchObject([
      { name: "x" },
      { name: "y" },
    ]);
    await expect(store.openLibrary(at("loop"))).rejects.toMatchObject(refusal(/symbolic links/));
  });
});
