import { readdirSync, readFileSync } from "node:fs";
import { createScheme, GF } from "@splfr/core";
import { man } from "@splfr/pda-man";
import { deliver, openLibrary, place, refill } from "@splfr/store";
import { expect, test } from "vitest";
import { sandbox } from "../../../test/support/folders.js";
import { HEAD, WINDOW, windowsOf, zeros } from "../../../test/support/noise.js";

test.each([2, 251, 256, 65_536])("a long stored key over GF(%i) is random to its end", async (order) => {
  const keyBytes = 3 * 65_536 + 1000;
  const at = sandbox(zeros(2 * keyBytes));
  const pda = man.build({ users: 2, t: 1 });
  const scheme = createScheme({ pda, files: 2, field: GF(order), variant: "s-lfr" });
  await place(await openLibrary(at("library")), scheme, { out: at("placed") });
  await deliver(at("placed/server"), { demands: [0, 1], out: at("broadcast") });
  await refill(at("placed/server"), { rounds: 1, out: at("refill") });

  const [refilled] = readdirSync(at("refill/user-1"), { recursive: true }).filter((name) =>
    name.endsWith("round-2"),
  );
  for (const path of ["placed/user-1/keys/round-1", "broadcast", `refill/user-1/${refilled}`]) {
    const windows = windowsOf(readFileSync(at(path)).subarray(HEAD));
    expect(windows.length * WINDOW).toBeGreaterThan(keyBytes - HEAD);
    // 64 random bytes take about 56 values, and fewer than 30 with a chance below 10^-20.
    expect(Math.min(...windows.map((window) => new Set(window).size)), path).toBeGreaterThanOrEqual(30);
    expect(new Set(windows.map((window) => window.toString("hex"))).size, path).toBe(windows.length);
  }
});
