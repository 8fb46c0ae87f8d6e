import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { cli } from "../support/cli.js";
import { sandbox } from "../support/folders.js";
import { sharedLink } from "../support/lossy-relay.js";
import { PDA, SMALL } from "../support/placed.js";
import { start, until } from "../support/processes.js";

test("a broadcast that send puts on a link is received and decoded", async () => {
  const at = sandbox(SMALL);
  const [splfr, link] = [cli(at()), await sharedLink()];
  await splfr.ok(`place lib ${PDA} --out placed`);
  await splfr.ok("deliver placed/server --demands demands --out broadcast");

  const receiver = start(at(), `receive --link ${link.url} --out received`);
  await until(() => receiver.stderr.includes("listening"));
  await splfr.ok(`send broadcast --link ${link.url} --parity 20%`);
  expect(await receiver.exit, receiver.stderr).toBe(0);
  await splfr.ok("decode placed/user-2 received --out result");
  expect(readFileSync(at("result"), "utf8")).toBe(SMALL["lib/b.bin"]);
});
