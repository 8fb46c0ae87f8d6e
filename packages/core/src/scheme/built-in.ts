/** The families that need no plugin, and the options that are their short forms. */
import { refuseOption } from "../errors.js";
import type { Pda } from "../pda/pda.js";
import type {
  ArrayShape,
  Coders,
  RuleDescription,
  SchemeCoder,
  SchemeFamily,
  SchemeRule,
  SchemeSetting,
} from "./family.js";
import type { ArrayOptions, PartOptions } from "./options.js";
import { MAN_ONLY } from "./pruning.js";
import { arraySizes, isManShape, prunedSizes } from "./sizes.js";
import { guaranteesOf } from "./variant.js";

/** The plugin that their descriptions name. */
const CORE = "@splfr/core";

/** Adds two coders that plugins are not offered, because their queries stay private only under their built-in rules. */
export interface AllCoders extends Coders {
  virtualUsers(pda: Pda, prune: boolean): SchemeCoder;
  sendEverything(users: number): SchemeCoder;
}

const EVERY_MODE = {
  refills: true,
  block: true,
  activeOnly: true,
  ownKeys: true,
  blind: true,
  keyUpdate: true,
} as const;

export const arrayRule: SchemeRule = {
  description: { family: "array", params: {}, plugin: CORE },
  supports: EVERY_MODE,
  sizes: arraySizes,
  coder: (pda, _, coders) => coders.array(pda),
};

const prunedRule: SchemeRule = {
  description: { family: "pruned", params: {}, plugin: CORE },
  supports: EVERY_MODE,
  check: checkPruning,
  sizes: prunedSizes,
  coder: (pda, _, coders) => coders.pruned(pda),
};

export function checkPruning(shape: ArrayShape, { variant }: SchemeSetting): string | undefined {
  if (guaranteesOf(variant).secure) {
    return (
      `${variant} cannot be pruned: each signal has a security key of its own, so none follows from ` +
      `the others. Drop the pruning, or the security keys.`
    );
  }
  return isManShape(shape) ? undefined : MAN_ONLY;
}

function virtualUsersRule(prune: boolean): SchemeRule {
  const columns = prune ? prunedRule : arrayRule;
  const withoutKeys = ({ files, field }: SchemeSetting): SchemeSetting => ({ files, field, variant: "fr" });
  return {
    description: { family: "virtual-users", params: { prune }, plugin: CORE },
    supports: {
      ...EVERY_MODE,
      refills: "their one-time secret chooses what is cached, so keys alone cannot renew it",
      block: "their one-time secret serves one round, and each block takes a round",
      activeOnly: "each user has N columns, so even one user alone would cost more than its download",
    },
    check(shape, setting) {
      const { variant, files } = setting;
      if (variant !== "p-fr")
        return `virtual users hide demands for single files and are not secure. Use the variant p-fr, not ${variant}.`;
      if (shape.K % BigInt(files) !== 0n)
        return `virtual users need N·K columns, and ${shape.K} is no multiple of N = ${files}. Choose such an array.`;
      return columns.check?.(shape, withoutKeys(setting));
    },
    sizes: (shape, setting) => columns.sizes(shape, withoutKeys(setting)),
    coder: (pda, _, coders: AllCoders) => coders.virtualUsers(pda, prune),
  };
}

/** The point (0, N). Its array gives only the number of users. */
export const sendEverythingRule: SchemeRule = {
  description: { family: "send-everything", params: {}, plugin: CORE },
  supports: {
    ...EVERY_MODE,
    block: "every slot would carry all of the library that is not cached",
    activeOnly: "it sends the same signals whoever asks",
  },
  check: (_, { variant }) =>
    guaranteesOf(variant).secure
      ? `a trivial point sends files in the clear, which ${variant} forbids. Use an array, or drop the security keys.`
      : undefined,
  sizes: (_, { files }) => ({ rows: 1n, pieces: 1n, cached: 0n, keys: 0n, signals: BigInt(files) }),
  coder: (pda, _, coders: AllCoders) => coders.sendEverything(pda.K),
};

const FAMILIES: readonly SchemeFamily[] = [
  { name: "array", summary: "The paper's scheme, and the default", params: {}, rule: () => arrayRule },
  {
    name: "pruned",
    summary: "Leaves out the signals that follow from others, on MAN's arrays",
    params: {},
    rule: () => prunedRule,
  },
  {
    name: "virtual-users",
    summary: "Hides demands without keys, among N columns for each user",
    params: { properties: { prune: { description: "Prune as well", type: "boolean", default: false } } },
    rule: ({ prune }) => virtualUsersRule(prune === true),
  },
  {
    name: "send-everything",
    summary: "Caches nothing, and sends the whole library",
    params: {},
    rule: () => sendEverythingRule,
  },
];

/** The plugin that every registry has. */
export const CORE_PLUGIN = { name: CORE, schemes: FAMILIES };

export function builtInRule(
  family: "array" | "pruned" | "virtual-users" | "send-everything",
  params: Record<string, unknown> = {},
): SchemeRule {
  return (FAMILIES.find(({ name }) => name === family) as SchemeFamily).rule(params);
}

export function isBuiltIn({ description }: SchemeRule): boolean {
  return description?.plugin === CORE;
}

/** Whether a rule gives each user N columns of its array, where any other gives it one. */
export function isVirtualUsers(rule: SchemeRule): boolean {
  return isBuiltIn(rule) && rule.description?.family === "virtual-users";
}

/** A rule as it is typed: `NAME:key=value`. */
export function formatRule({ family, params }: RuleDescription): string {
  const pairs = Object.entries(params).map(([key, value]) => `${key}=${JSON.stringify(value)}`);
  return pairs.length > 0 ? `${family}:${pairs.join(",")}` : family;
}

/** What messages call a rule. */
export function titleOfRule(rule: SchemeRule): string {
  const family = rule.description?.family;
  if (isVirtualUsers(rule)) return "virtual users";
  if (isBuiltIn(rule) && family === "send-everything") return "a trivial point";
  return family === undefined ? "this rule" : `the scheme ${family}`;
}

/** The rule that an array's options give, in full or in short. */
export function ruleOf({ rule, prune = false, virtualUsers }: Omit<ArrayOptions, "pda">): SchemeRule {
  if (!rule) return virtualUsers ? virtualUsersRule(prune) : prune ? prunedRule : arrayRule;
  if (prune || virtualUsers) {
    refuseOption(
      (option) =>
        `${option(virtualUsers ? "virtualUsers" : "prune")} is short for a scheme of its own, so it does not go with ${titleOfRule(rule)}. Drop one of the two.`,
    );
  }
  return rule;
}

/** A part with any built-in rule in its short form, which is what every release stores. */
export function inShortForm(part: PartOptions): PartOptions {
  if ("trivial" in part || !part.rule?.description || !isBuiltIn(part.rule)) return part;
  const { share, pda } = part;
  const { family, params } = part.rule.description;
  if (family === "send-everything") return { share, trivial: { users: pda.K, memory: 0 } };
  return {
    share,
    pda,
    prune: family === "pruned" || params.prune === true,
    virtualUsers: family === "virtual-users",
  };
}
