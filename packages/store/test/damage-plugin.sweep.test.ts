/** The damage sweep for the folders of a plugin's scheme, whose caches hold no hash to fall back on. */
import { secretive } from "@splfr/scheme-secretive";
import { decode, deliver } from "@splfr/store";
import { test } from "vitest";
import { pluginSample } from "../../../test/support/stored.js";
import { sweepDamage } from "./damage.js";

const families = [secretive];

test("decode gives the right file or names the damaged one", async () => {
  const { at, read } = pluginSample();
  await sweepDamage(at, 1, {
    inputs: ["placed/user-1", "broadcast"],
    own: /broadcast|content|round-1$|cache$/,
    optional: /ledger|token|spent|round-2$/,
    run: () =>
      decode(at("placed/user-1"), at("broadcast"), { families, out: at("out") }).then(() => read("out")),
    right: read("library/b"),
  });
});

test("deliver sends the right file or names the damaged noise", async () => {
  const { at, read } = pluginSample();
  const options = { families, library: at("library"), demands: [0, 1, 0], round: 1, out: at("out/sent") };
  // The round is spent and sent beforehand, so that every try is the same one.
  await deliver(at("placed/server"), { ...options, out: at("first") });
  await sweepDamage(at, 2, {
    inputs: ["placed/server/noise"],
    own: /noise/,
    run: () => deliver(at("placed/server"), options),
    judge: () => read("out/sent"),
    right: read("first"),
  });
});
