/** The curves of rules. Each asks its rule for sizes, and knows nothing else of it. */
import { guaranteesOf, refuse, type SchemeRule, type Variant } from "@splfr/core";
import { checkModes, checkRule, formatRule, isVirtualUsers, titleOfRule } from "@splfr/core/internal";
import { type CurveArray, pointsOn, settingFor } from "./arrays.js";
import type { Model, System } from "./curve.js";
import { envelope } from "./envelope.js";

/** The name of a rule's family, with its parameters where another of the rules has the same family. */
export function nameOf(rule: SchemeRule, all: readonly SchemeRule[]): string {
  const { family = "rule", params = {} } = rule.description ?? {};
  if (!all.some((other) => other !== rule && (other.description?.family ?? "rule") === family)) return family;
  return formatRule({ family, params });
}

/** A rule on those of some arrays that it takes. Notes say what is left out. */
export function ruleScheme(
  { files, users }: System,
  variant: Variant,
  { rule, name, arrays }: { rule: SchemeRule; name: string; arrays: readonly CurveArray[] },
  notes: string[],
): Model {
  if (isVirtualUsers(rule))
    refuse("virtual users have N columns each, and so a curve of their own. Choose the curve virtual-users.");
  checkModes(rule, {}, variant);
  const is = guaranteesOf(variant);
  const setting = settingFor(files, variant);
  const taken = arrays.filter(({ shape }) => !rule.check?.(shape, setting));
  if (taken.length === 0) checkRule(rule, arrays[0].shape, setting);
  const found = pointsOn(taken, rule, setting);
  if (found.length === 0)
    refuse(`${titleOfRule(rule)} gives no sizes for these arrays without building them. Choose others.`);
  // The array of all stars is the end of a curve, if a rule takes it at all.
  if (found.length < arrays.length - 1)
    notes.push(`${name} takes ${found.length} of the ${arrays.length} arrays, so its curve is over those.`);
  if (taken.some(({ shape }) => rule.sizes(shape, setting)?.upperBound))
    notes.push(`${name} has only bounds for the sizes on some arrays, so it may do better than its curve.`);

  const { points, corners } = envelope(found);
  // A rule need not reach (N, 0), so its envelope may rise again, where less memory would do.
  const last = corners.findIndex(({ load }, n) => corners.at(n + 1)?.load.gte(load) ?? true);
  return {
    name,
    kind: "scheme",
    label: `${name} (${variant.toUpperCase()})`,
    secure: is.secure,
    // With colluders, each query has a pad as long as its privacy vector.
    secrets: { symbols: is.private ? files * users * (rule.colluders ? 2 : 1) : 0 },
    points,
    corners: corners.slice(0, last + 1),
  };
}
