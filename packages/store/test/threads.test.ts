import { existsSync, readFileSync } from "node:fs";
import { createScheme, GF } from "@splfr/core";
import { man } from "@splfr/pda-man";
import { decode, deliver, openLibrary, openTask, place, threadRunner } from "@splfr/store";
import { expect, test } from "vitest";
import { differenceOf, filesOf, seeded } from "../../../test/support/data.js";
import { asLibrary, sandbox } from "../../../test/support/folders.js";
import { workplace } from "../../../test/support/placed.js";

const files = filesOf(GF(256), [9_000_001, 5_000_000, 12]);
const scheme = createScheme({ pda: man.build({ users: 3, t: 1 }), files: 3 });
const demands = [0, 1, [7, 0, 9]];

const backwardsAndTwice = {
  async run({ folder, stripes }, done) {
    expect(stripes).toBeGreaterThan(2);
    for (const again of [false, true]) {
      const task = openTask(folder);
      for (let stripe = stripes - 1; stripe >= 0; stripe--) {
        task.run(stripe);
        if (again) done();
      }
    }
  },
};

test("every runner gives the same signals from the same keys, whatever the order of its jobs", async () => {
  const at = sandbox(asLibrary(files));
  const library = await openLibrary(at("library"));
  const inMemory = scheme.place(files, { random: seeded(1) }).server.deliver(demands).signals;
  for (const [n, runner] of [undefined, threadRunner({ threads: 2 }), backwardsAndTwice].entries()) {
    await place(library, scheme, { out: at(`placed-${n}`), random: seeded(1), runner });
    await deliver(at(`placed-${n}/server`), { demands, out: at(`broadcast-${n}`), runner });
    await deliver(at(`placed-${n}/server`), { demands, out: at(`inline-${n}`), round: 0 });
    const broadcast = readFileSync(at(`broadcast-${n}`));
    expect(differenceOf(broadcast, readFileSync(at(`inline-${n}`)))).toBe("none");
    // The last stripe's signals stand before its digest and the signature.
    expect(differenceOf(broadcast.subarray(-96 - 100_000, -96), inMemory.subarray(-100_000))).toBe("none");
    await decode(at(`placed-${n}/user-1`), at(`broadcast-${n}`), { out: at(`result-${n}`) });
    expect(differenceOf(readFileSync(at(`result-${n}`)), files[0])).toBe("none");
  }
});

test("no thread is ended while it loads, when a job fails on another", async () => {
  const { at, placeAt } = workplace({
    "lib/a.bin": filesOf(GF(256), [9_000_000])[0],
    // The first thread to load this fails as soon as the second has begun, which takes its time.
    "kernel.mjs": `
      import { existsSync, writeFileSync } from "node:fs";
      import { setTimeout } from "node:timers/promises";
      const at = (name) => new URL(name, import.meta.url);
      try {
        writeFileSync(at("first"), "", { flag: "wx" });
        while (!existsSync(at("second"))) await setTimeout(10);
      } catch {
        writeFileSync(at("second"), "");
        await setTimeout(1000);
        writeFileSync(at("loaded"), "");
      }
      export default () => { throw new Error("no kernel"); };`,
  });
  const runner = threadRunner({ threads: 2, kernelModule: at("kernel.mjs") });
  await expect(placeAt("p", { runner })).rejects.toThrow(/no kernel/);
  expect(existsSync(at("loaded"))).toBe(true);
});
