import { expect, test } from "vitest";
import { cli } from "../../../test/support/cli.js";

test("the command exits 0 for an allowed leak, 1 for a broken promise and 2 for too large a system", async () => {
  const splfr = cli();
  const small = "audit --pda man:users=2,t=1 --files 2";
  expect(await splfr.json(`${small} --field 2 --variant lfr`)).toMatchObject({
    correct: true,
    contentLeakBits: 0.9375,
    demandLeakBits: 2,
    method: "enumeration",
    coalition: { users: [1] },
  });
  expect((await splfr.ok(small)).stdout).toMatch(/blind server +0 bits[^]*an estimate, not a proof/);
  const reused = await splfr(`${small} --reuse-keys`);
  expect(reused.stdout).toMatch(
    /Y\[1\] \+ Y′\[1\] = [^]*tells these demands apart[^]*lacks the security and privacy/,
  );
  expect(reused.status).toBe(1);
  await splfr.fails("audit --pda man:users=24,t=12 --files 4", 2, /man:users=8,t=2 with 8 files works/);
});
