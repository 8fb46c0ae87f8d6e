import { portableKernel } from "@splfr/core";
import { openLibrary, place, run, threadRunner } from "@splfr/store";
import { expect, test } from "vitest";
import { schemeFor, workplace } from "../../../test/support/placed.js";

/** A kernel that counts its work. */
function counting() {
  const kernel = { ...portableKernel, name: "counting", calls: 0 };
  kernel.workspace = (field, size) => {
    const workspace = portableKernel.workspace(field, size);
    return {
      bytes: workspace.bytes,
      accumulate: (...args) => (kernel.calls++, workspace.accumulate(...args)),
    };
  };
  return kernel;
}

test.each([undefined, threadRunner()])(
  "place works on the kernel that the scheme was made with",
  async (runner) => {
    const { at } = workplace();
    const library = await openLibrary(at("lib"));
    const [own, chosen] = [counting(), counting()];
    const scheme = schemeFor(library, { kernel: own });
    await place(library, scheme, { out: at("chosen"), runner, kernel: () => chosen });
    expect([own.calls, chosen.calls > 0]).toEqual([0, true]);
    await place(library, scheme, { out: at("own"), runner });
    expect(own.calls).toBe(chosen.calls);
  },
);

test("run works on it in every step", async () => {
  const library = await openLibrary(workplace().at("lib"));
  const kernel = counting();
  const calls = {};
  const progress = (step) => (calls[step] = kernel.calls);
  await run(library, schemeFor(library, { kernel }), { demands: [1, 0], progress });
  expect([calls.place > 0, calls.deliver > calls.place, calls.decode > calls.deliver]).toEqual([
    true,
    true,
    true,
  ]);
});
