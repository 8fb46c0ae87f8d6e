/** Refuses the modes that a rule does not support. Nothing else needs to know which rule it is. */
import { refuse } from "../errors.js";
import { refuseOption } from "../option-errors.js";
import { isVirtualUsers, titleOfRule } from "./built-in.js";
import type { SchemeMode, SchemeRule } from "./family.js";
import { guaranteesOf, type Variant } from "./variant.js";

/** The options that ask for a mode. Refills are asked for later. */
export type Modes = Readonly<Partial<Record<Exclude<SchemeMode, "refills">, unknown>>>;

/** Own keys bring blocks with them, so they are named first. */
const OPTIONS = ["ownKeys", "block", "activeOnly", "blind", "keyUpdate"] as const;

/** What a promise to colluders rules out, whatever a rule says. */
const WITH_COLLUDERS: SchemeRule["supports"] = {
  block: "a cache in blocks checks patches against the files' hashes, which would confirm a guess",
  blind:
    "without the privacy vectors, a server would hand each user who asks for nothing a combination of the files",
};

/** Why a rule cannot be used in a mode, unless it can. */
export function reasonAgainst({ supports, colluders }: SchemeRule, mode: SchemeMode): string | undefined {
  const stated = supports[mode];
  const support = colluders && typeof stated !== "string" ? (WITH_COLLUDERS[mode] ?? stated) : stated;
  return support === true
    ? undefined
    : (support ?? "it does not say that it supports that").replace(/\.$/, "");
}

export function checkModes(rule: SchemeRule, modes: Modes, variant: Variant): void {
  for (const mode of OPTIONS) {
    const reason = modes[mode] ? reasonAgainst(rule, mode) : undefined;
    if (reason) refuseMode(mode, titleOfRule(rule), reason);
  }
  if (rule.colluders && !guaranteesOf(variant).secure) {
    const secure = variant.startsWith("p-") ? `s${variant}` : `s-${variant}`;
    refuse(
      `${titleOfRule(rule)} hides the files from its users, and ${variant} has no security keys, so each could read ` +
        `the others' signals. Use the variant ${secure}.`,
    );
  }
}

export function refuseMode(mode: keyof Modes, what: string, reason: string): never {
  refuseOption((option) => `${option(mode)} does not go with ${what}: ${reason}. Drop one of the two.`);
}

/** Why new keys are not all that another round needs, unless they are. */
export function whyOneRound(rules: readonly SchemeRule[]): string | undefined {
  const rule = rules.find(({ supports }) => supports.refills !== true);
  return (
    rule &&
    `${titleOfRule(rule)} ${isVirtualUsers(rule) ? "serve" : "serves"} one round: ${reasonAgainst(rule, "refills")}`
  );
}

export function checkRenewable(rules: readonly SchemeRule[]): void {
  const reason = whyOneRound(rules);
  if (reason) refuse(`${reason}. Place the library again for each round, or choose another scheme.`);
}
