import { guaranteesOf, refuse, type Variant } from "@splfr/core";
import type { Config } from "./types.js";

/** The variant that a config names in either form. Refuses two forms that disagree. */
export function variantOf({ variant, keys = {} }: Config): Variant {
  const base = guaranteesOf(variant ?? "sp-lfr");
  const {
    security = base.secure ? "random" : "zero",
    privacy = base.private ? "random" : "zero",
    demands = base.combinations ? "combinations" : "files",
  } = keys;
  const prefixes = { random: { random: "sp-", zero: "s-" }, zero: { random: "p-", zero: "" } } as const;
  const spelt: Variant = `${prefixes[security][privacy]}${demands === "files" ? "fr" : "lfr"}`;
  if (variant !== undefined && spelt !== variant) {
    refuse(`"variant" is ${variant}, but "keys" makes it ${spelt}. Keep one of the two.`);
  }
  return spelt;
}
