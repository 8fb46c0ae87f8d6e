/** Holds a rule to its contract: the modes that it supports, and the sizes that it states for its coder. */
import { crc32 } from "../crc32.js";
import { refuse, refuseOption } from "../errors.js";
import { Pda } from "../pda/pda.js";
import { type AllCoders, checkPruning, isBuiltIn, isVirtualUsers, titleOfRule } from "./built-in.js";
import { checkSchemeSize } from "./checks.js";
import { type Coder, sizesOfCoder } from "./coder.js";
import type {
  ArrayShape,
  SchemeCoder,
  SchemeMode,
  SchemeRule,
  SchemeSetting,
  SchemeSizes,
} from "./family.js";
import { uniformMasking } from "./masking.js";
import type { Part } from "./memory-sharing.js";
import type { CommonOptions } from "./options.js";
import { PdaCoder } from "./pda-coder.js";
import { precodedCoder } from "./precode.js";
import { prunedCoder } from "./pruning.js";
import { sendEverything } from "./send-everything.js";
import { costOf, shapeOfArray } from "./sizes.js";
import { guaranteesOf, type Variant } from "./variant.js";
import { bytesOf, type IntegerArray } from "./vector.js";
import { virtualUsers } from "./virtual-users.js";

/** The options that ask for a mode. */
export type Modes = Readonly<Partial<Record<SchemeMode, unknown>>>;

/** Own keys imply blocks, so they are checked first, and an error names the option that was given. */
const OPTIONS = ["ownKeys", "block", "activeOnly", "blind", "keyUpdate"] as const;

/** What a promise to colluders rules out, whatever a rule says. */
const WITH_COLLUDERS: SchemeRule["supports"] = {
  block: "a cache in blocks checks patches against the files' hashes, which would confirm a guess",
  blind:
    "without the privacy vectors, a server would hand each user who asks for nothing a combination of the files",
};

/** Why a rule cannot be used in a mode, or `undefined` if it can. */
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
  if (modes.refills) checkRenewable(rule);
}

export function refuseMode(mode: keyof Modes, what: string, reason: string): never {
  refuseOption((option) => `${option(mode)} does not go with ${what}: ${reason}. Drop one of the two.`);
}

/** Why a rule serves one round only, or `undefined` if a refill of keys gives it more. */
export function whyOneRound(rule: SchemeRule): string | undefined {
  const reason = reasonAgainst(rule, "refills");
  return reason === undefined
    ? undefined
    : `${titleOfRule(rule)} ${isVirtualUsers(rule) ? "serve" : "serves"} one round: ${reason}`;
}

export function checkRenewable(rule: SchemeRule): void {
  const reason = whyOneRound(rule);
  if (reason) refuse(`${reason}. Place the library again for each round, or choose another scheme.`);
}

/** Refuses a shape or a setting for the reason that a rule gives. */
export function checkRule(rule: SchemeRule, shape: ArrayShape, setting: SchemeSetting): void {
  const reason = rule.check?.(shape, setting);
  if (reason)
    refuse(isBuiltIn(rule) ? reason : `${titleOfRule(rule)} cannot be used: ${reason.replace(/\.$/, "")}.`);
}

export function coderOf(
  rule: SchemeRule,
  pda: Pda,
  options: CommonOptions,
): Pick<Part, "coder" | "checksum"> {
  const shape = shapeOfArray(pda);
  checkRule(rule, shape, options);
  const { coders, lookUp } = codersFor(rule, options);
  const { coder, sources } = lookUp(rule.coder(pda, options, coders));
  const users = isVirtualUsers(rule) ? pda.K / options.files : pda.K;
  if (coder.users !== users) blame(rule, `its coder is for ${coder.users} users, and its array for ${users}`);
  const stated = rule.sizes(shape, options);
  if (stated) checkSizes(rule, stated, sizesOfCoder(coder), options.files);
  // `colluders` changes the stored keys, so the checksum covers it too.
  const checksum = (): number =>
    sources.reduce((crc, array) => crc32(bytesOf(array), crc), rule.colluders ?? 0);
  return { coder, checksum };
}

function checkSizes(rule: SchemeRule, stated: SchemeSizes, real: SchemeSizes, files: number): void {
  if (stated.upperBound) {
    const [most, cost] = [costOf(stated, files), costOf(real, files)];
    if (cost.memory.lte(most.memory) && cost.keyMemory.lte(most.keyMemory) && cost.load.lte(most.load))
      return;
    blame(
      rule,
      `its sizes say M ≤ ${most.memory.toFraction()} and R ≤ ${most.load.toFraction()}, ` +
        `but its coder has M = ${cost.memory.toFraction()} and R = ${cost.load.toFraction()}`,
    );
  }
  for (const size of ["rows", "pieces", "cached", "keys", "signals"] as const) {
    if (stated[size] !== real[size])
      blame(rule, `its sizes say ${size} = ${stated[size]}, but its coder has ${real[size]}`);
  }
}

function blame(rule: SchemeRule, fault: string): never {
  refuse(`${titleOfRule(rule)} is at fault: ${fault}. Report this to its author.`);
}

/** A coder, with the arrays of numbers that it was built from. */
interface BuiltCoder {
  readonly coder: Coder;
  readonly sources: readonly IntegerArray[];
}

/** Gives the coders that a rule is offered. `lookUp` refuses a coder that does not come from them. */
function codersFor(
  rule: SchemeRule,
  options: CommonOptions,
): { coders: AllCoders; lookUp: (coder: SchemeCoder) => BuiltCoder } {
  const built = new Map<SchemeCoder, BuiltCoder>();
  const lookUp = (coder: SchemeCoder): BuiltCoder =>
    built.get(coder) ?? blame(rule, "its coder must be one that `coders` gave it");

  function record(coder: Coder, ...sources: IntegerArray[]): Coder {
    built.set(coder, { coder, sources });
    return coder;
  }

  function checked(given: Pda): Pda {
    const pda = given instanceof Pda ? given : Pda.from(given);
    checkSchemeSize(options, pda.K, pda.F);
    return pda;
  }

  const coders: AllCoders = {
    array(given) {
      const pda = checked(given);
      return record(new PdaCoder(options, pda, uniformMasking(options)), Int32Array.of(pda.K, 0), pda.cells);
    },
    pruned(given) {
      const pda = checked(given);
      const reason = checkPruning(shapeOfArray(pda), options);
      if (reason) refuse(reason);
      return record(prunedCoder(options, pda), Int32Array.of(pda.K, 1), pda.cells);
    },
    precoded(given, precode) {
      const inner = lookUp(given);
      const coder = precodedCoder(inner.coder, precode, options);
      return record(coder, ...inner.sources, coder.precoder.encode, coder.precoder.decode);
    },
    virtualUsers: (pda, prune) => record(virtualUsers(options, pda, prune)),
    sendEverything: (users) => record(sendEverything(options, users)),
  };
  return { coders, lookUp };
}
