/** A plugin's rule in a stored scheme. Only its description is stored, and no code is ever loaded for it. */
import { refuse, SplfrError } from "./errors.js";
import type { SchemeDescription } from "./formats/formats.js";
import { refuseOption } from "./option-errors.js";
import type { RuleDescription, SchemeFamily, SchemeRule } from "./scheme/family.js";
import type { Part } from "./scheme/memory-sharing.js";
import type { FullScheme } from "./scheme/scheme.js";

/** The families that a stored scheme may be of, such as a registry's `schemes()`. */
export type Families = readonly Pick<SchemeFamily, "name" | "rule">[];

export function storedRule({ rule, checksum }: Part): RuleDescription & { checksum: number } {
  const { family, params, plugin } =
    rule.description ??
    refuse(
      "a rule without a description cannot be stored. Take it from a registry, or from a family that defineScheme made.",
    );
  return { family, params, plugin, checksum };
}

export function usesPlugin({ parts }: SchemeDescription): boolean {
  return parts.some((part) => "rule" in part);
}

/** The family that gives a scheme's own rule again, if that is a plugin's. */
export function familiesOf({ rule, rules }: FullScheme): Families {
  return rule ? [{ name: rule.family, rule: () => rules[0] }] : [];
}

export function isRuleDescription(value: unknown): value is RuleDescription {
  const { family, params, plugin = "" } = Object(value) as Record<string, unknown>;
  return (
    typeof family === "string" && typeof plugin === "string" && typeof params === "object" && params !== null
  );
}

/** The rule that the file `name` describes. */
export function restoreRule(
  name: string,
  { family, params, plugin }: RuleDescription,
  families: Families,
): SchemeRule {
  const found =
    families.find((other) => other.name === family) ??
    refuseOption(
      (option) =>
        `${name} has the scheme ${JSON.stringify(family)}${plugin === undefined ? "" : ` of the plugin ${JSON.stringify(plugin)}`}, ` +
        `which is not loaded. If you trust that plugin, install it and pass it with ${option("families", "--plugin")}.`,
    );
  const rule = found.rule(params);
  return Object.create(rule, { description: { value: { family, params, plugin } } }) as SchemeRule;
}

/** Refuses a family that no longer gives the coder that the file `name` was made with. */
export function refuseChangedFamily(
  name: string,
  { family, plugin }: RuleDescription,
  cause?: unknown,
): never {
  const how = cause instanceof Error ? ` (${cause.message.replace(/\.$/, "")})` : "";
  throw new SplfrError(
    "damaged",
    `${name} was made with another version of the scheme ${JSON.stringify(family)} than the one that is loaded${how}. ` +
      `Load the version of ${plugin === undefined ? "its plugin" : JSON.stringify(plugin)} that placed it, or place the library again.`,
    { cause },
  );
}
