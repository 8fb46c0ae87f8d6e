import { copyFileSync, mkdirSync, statSync } from "node:fs";
import { enrol } from "@splfr/net";
import { describe, expect, test } from "vitest";
import { snapshot } from "../../../test/support/folders.js";
import { failure, workplace } from "../../../test/support/placed.js";
import { served } from "../../../test/support/served.js";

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

describe("no message shows a password", () => {
  test("nor does one of the API", async () => {
    const { message } = await enrol("ftp://me:hunter2@127.0.0.1", workplace().at("cache")).catch(
      (error) => error,
    );
    expect(message).toMatch(/^ftp:\/\/\*\*\*@127\.0\.0\.1 is not a server's URL/);
  });
});
