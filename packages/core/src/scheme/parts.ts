/** Turns a scheme's options into its parts, each with a rule and the coder that it gives. */
import Fraction from "fraction.js";
import { refuse } from "../errors.js";
import { STAR_CELL } from "../pda/grid.js";
import { Pda } from "../pda/pda.js";
import { arrayRule, isBuiltIn, ruleOf, sendEverythingRule, titleOfRule } from "./built-in.js";
import { checkSchemeSize, checkSize } from "./checks.js";
import { sizesOfCoder } from "./coder.js";
import type { SchemeRule } from "./family.js";
import type { Part } from "./memory-sharing.js";
import type {
  ArrayOptions,
  CommonOptions,
  PartOptions,
  Ratio,
  SchemeChoice,
  TrivialOptions,
} from "./options.js";
import { checkModes, coderOf, type Modes } from "./rules.js";
import { type Cost, costOf } from "./sizes.js";
import { checkVariant } from "./variant.js";

export function partsOf(options: SchemeChoice): readonly PartOptions[] {
  return "parts" in options ? options.parts : [{ ...options, share: 1 }];
}

/** Gives a list of parts for each option, including parts whose share is zero. */
export function buildParts(common: CommonOptions, modes: Modes, options: readonly PartOptions[]): Part[][] {
  checkVariant(common.variant);
  const shares = options.map(({ share }) => exactRatio(share, "a share"));
  const total = shares.reduce((sum, share) => sum.add(share), new Fraction(0));
  if (!total.equals(1))
    refuse(`the shares of the parts add up to ${total.toFraction()}. Make them add up to 1.`);

  function partOf(share: Fraction, pda: Pda, rule: SchemeRule): Part {
    checkSchemeSize(common, pda.K, pda.F);
    checkModes(rule, modes, common.variant);
    return { share, rule, ...coderOf(rule, pda, common) };
  }

  /** Memory sharing between caching everything and sending everything. */
  function trivialParts(share: Fraction, { users, memory }: TrivialOptions["trivial"]): Part[] {
    const cached = exactRatio(memory, "the memory").div(common.files);
    checkModes(sendEverythingRule, modes, common.variant);
    if (cached.gt(1))
      refuse(`the memory ${String(memory)} is more than the library. Give at most ${common.files}.`);
    if (!Number.isInteger(users) || users < 1)
      refuse(`there cannot be ${users} users. Give a whole number from 1.`);
    checkSize(common.files, users, 1);
    const allStars = Pda.from({ K: users, F: 1, cells: new Int32Array(users).fill(STAR_CELL) });
    return [
      partOf(share.mul(cached), allStars, arrayRule),
      partOf(share.sub(share.mul(cached)), allStars, sendEverythingRule),
    ];
  }

  const parts = options.map((part, n) =>
    "trivial" in part
      ? trivialParts(shares[n], part.trivial)
      : [partOf(shares[n], arrayOf(part), ruleOf(part))],
  );
  const users = [...new Set(parts.flat().map(({ coder }) => coder.users))];
  if (users.length > 1) refuse(`the parts are for ${users.join(" and ")} users. Give all the same number.`);
  requireOnePluginRule(parts.flat().map(({ rule }) => rule));
  return parts;
}

/** A scheme claims the guarantee of its plugin's rule. A part with another rule would break that guarantee. */
function requireOnePluginRule(rules: readonly SchemeRule[]): void {
  const first = rules.find((rule) => !isBuiltIn(rule));
  const isSame = (rule: SchemeRule): boolean =>
    rule === first ||
    (rule.description !== undefined &&
      JSON.stringify(rule.description) === JSON.stringify(first?.description));
  if (first && !rules.every(isSame))
    refuse(
      `one part has ${titleOfRule(first)}, and another has another rule or other parameters. Give all parts the same.`,
    );
}

/** The parts that serve some of each file. */
export function partsInUse(parts: readonly (readonly Part[])[]): Part[] {
  return parts.flat().filter(({ share }) => !share.equals(0));
}

function arrayOf({ pda }: ArrayOptions): Pda {
  if (!pda) refuse("a scheme needs one of pda, trivial and parts. Pass an array as pda.");
  return pda instanceof Pda ? pda : Pda.from(pda);
}

export function costOfParts(parts: readonly Part[], files: number): Cost {
  const costs = parts.map(({ coder }) => costOf(sizesOfCoder(coder), files));
  const mean = (key: keyof Cost): Fraction =>
    parts.reduce((total, { share }, n) => total.add(share.mul(costs[n][key])), new Fraction(0));
  return { memory: mean("memory"), keyMemory: mean("keyMemory"), load: mean("load") };
}

export function exactRatio(value: Ratio, what: string): Fraction {
  try {
    const fraction = new Fraction(value);
    if (fraction.gte(0)) return fraction;
  } catch {
    // Reported below.
  }
  return refuse(`${what} cannot be ${String(value)}. Give a number from 0, such as 0.5 or "1/2".`);
}
