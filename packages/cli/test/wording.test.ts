import { randomBytes } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { deliver, query, threadRunner } from "@splfr/store";
import { describe, expect, test } from "vitest";
import { failure, placed } from "../../../test/support/placed.js";

describe("an error names a flag to the command's user, and an option to a program", () => {
  test("on the calling thread", async () => {
    const { at, splfr } = await placed({ rounds: 2 });
    await splfr.fails("query p/user-1 --demand a.bin --out q", 2, /with --round; .* is 1\./);
    await expect(query(at("p/user-1"), { demand: 0, out: at("q") })).rejects.toMatchObject(
      failure("input", /with `round`; .* is `round: 0`\./),
    );
  });

  test("from a worker thread", async () => {
    const large = randomBytes(6 * 2 ** 20);
    const { at, splfr } = await placed({ scheme: { variant: "fr" } }, { "lib/a.bin": large });
    writeFileSync(at("lib/a.bin"), large.reverse());
    await splfr.fails("deliver p/server --demands demands --threads 2 --out b", 3, /to it with --library\./);
    const options = { demands: [0, 1], out: at("b"), runner: threadRunner({ threads: 2 }) };
    await expect(deliver(at("p/server"), options)).rejects.toMatchObject(
      failure("damaged", /to it with `library`\./),
    );
  });

  test("for a query on standard input", async () => {
    const { at, splfr } = await placed();
    await splfr.ok("query p/user-1 --demand a.bin --out q");
    await splfr.ok("deliver p/server --queries q --out b");
    splfr.spawned.fails("deliver p/server --queries - --out c", 4, /add --round 1\./, {
      input: readFileSync(at("q")),
    });
  });
});
