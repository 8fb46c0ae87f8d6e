import { appendFileSync, existsSync, readdirSync, renameSync, truncateSync, writeFileSync } from "node:fs";
import { GF } from "@splfr/core";
import { expect, test } from "vitest";
import { cli } from "../../../test/support/cli.js";
import { filesOf } from "../../../test/support/data.js";
import { asLibrary, sandbox } from "../../../test/support/folders.js";
import { sample } from "../../../test/support/stored.js";

test("the command exits with 3, names the file, and can be pointed to a library that moved", async () => {
  const { at, read, files } = sample("plain");
  const splfr = cli(at());
  writeFileSync(at("demands"), "a\nb\nc\n");
  await splfr.ok("place library --pda man:users=3,t=1 --out new");
  renameSync(at("library"), at("moved"));
  await splfr.fails("deliver new/server --demands demands --out sent", 3, /library.a has gone .*--library/s);
  await splfr.ok("deliver new/server --demands demands --library moved --out sent");
  await splfr.ok("decode new/user-1 sent --out result");
  expect(read("result")).toEqual(files[0]);

  await splfr.fails("decode placed/user-1 sent --out out", 3, /sent is from another placement/);
  appendFileSync(at("broadcast"), "\n");
  await splfr.fails(
    "decode placed/user-1 broadcast --out out",
    3,
    /broadcast is damaged: it has bytes past its end/,
  );
  truncateSync(at("query-1"), 9);
  await splfr.fails("inspect query-1", 3, /query-1 .* damaged/);
  expect(existsSync(at("out"))).toBe(false);
});

test("a failure on a thread keeps its exit code and message, and leaves nothing", async () => {
  const files = filesOf(GF(256), [9_000_001, 5_000_000, 12]);
  const at = sandbox({ ...asLibrary(files), "demands.txt": "a\nb\nc\n" });
  const splfr = cli(at());
  await splfr.ok("place library --pda man:users=3,t=1 --threads 2 --out placed");
  writeFileSync(at("library/b"), files[1].subarray(1));
  appendFileSync(at("library/b"), "!");
  await splfr.fails(
    "deliver placed/server --demands demands.txt --threads 2 --out broadcast",
    3,
    /library\/b has changed/,
  );
  expect(readdirSync(at())).toEqual(["demands.txt", "library", "placed"]);
  expect(readdirSync(at("placed/server"))).toEqual(["digests", "keys", "ledger", "server", "tokens"]);
});
