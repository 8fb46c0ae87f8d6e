import type { Config } from "@splfr/config";
import {
  type Field,
  GF,
  type Guarantees,
  guaranteesOf,
  LIMITS,
  refuse,
  type SchemeRule,
  type SchemeSetting,
  type Variant,
} from "@splfr/core";
import {
  checkBlockSize,
  checkFiles,
  checkModes,
  checkOwnKeys,
  checkSize,
  formatRule,
  isVirtualUsers,
  LEAST_AUTO_BLOCK,
  mostRounds,
  refuseOption,
} from "@splfr/core/internal";
import { checkBytes, checkedMemory, inFiles, type Memory, sizesOf } from "./memory.js";
import type { PlanOptions } from "./types.js";

/** The planner's own limits, which hold even when those on building are ignored. */
export const MOST = {
  users: 1_000_000,
  files: 2 ** 32,
  /** The search compares sizes as doubles. This is enough for every MAN array of 1,000 users. */
  rows: 2n ** 996n,
  /** Building so many takes about a quarter of a second. */
  countedCells: 2 ** 19,
};

/** The options of `plan`, checked and with their defaults. */
export interface Problem extends PlanOptions, Guarantees {
  readonly memory: Memory;
  readonly variant: Variant;
  readonly field: Field;
  readonly rounds: number;
  /** The rounds of keys in a cache: 0 where the variant has none. */
  readonly keyRounds: number;
  /** Where `users` stands for columns: how many users share those. */
  readonly allUsers?: number;
  /** What rules are asked for their sizes in. */
  readonly setting: SchemeSetting;
  /** The cells that may still be built in order to count symbols. All the searches of one plan share it. */
  readonly counting: Record<"best" | "others", { cellsLeft: number }>;
  /** How often each transform has refused the arrays of each construction. */
  readonly refusals: Map<string, number>;
  readonly mayPrune: boolean;
  readonly mayUseTrivialPoints: boolean;
  readonly mayUseVirtualUsers: boolean;
  /** What every plan's config has besides its scheme. */
  readonly settings: Config;
}

export function problemOf(options: PlanOptions): Problem {
  const {
    variant = "sp-lfr",
    field = GF(256),
    blind,
    keyUpdate,
    block,
    activeOnly,
    ownKeys,
    keysFor,
    rule,
  } = options;
  checkLibrary(options);
  if (ownKeys) checkOwnKeys({ variant, block, blind, keyUpdate });
  const rounds = roundsOf(options);
  const isPlain = block === undefined && !activeOnly && !rule;
  const { order, modulus } = field;
  const guarantees = guaranteesOf(variant);
  const keyRounds = guarantees.secure || guarantees.private ? rounds : 0;
  if (block === undefined) checkSizes(options, rounds);
  else checkSizesInBlocks(options, rounds, field);
  if (keyUpdate && keyRounds !== 1) {
    refuse(
      keyRounds === 0
        ? `${variant} has no keys to update. Drop the key update.`
        : "the key update starts from one round of keys and derives the rest. Drop it, or the further rounds.",
    );
  }
  if (rule) checkModes(rule, { ...options, refills: rounds > 1 || keyUpdate }, variant);
  const problem = {
    ...options,
    ...guarantees,
    variant,
    field,
    rounds,
    keyRounds,
    // Rules need only know that there are blocks.
    setting: { files: options.files, field, variant, block: block === "auto" ? LIMITS.blockBytes : block },
    // The key update would spoil the privacy vectors of pruned p-fr.
    mayPrune: !rule && !guarantees.secure && !(keyUpdate && variant === "p-fr"),
    counting: { best: { cellsLeft: MOST.countedCells }, others: { cellsLeft: MOST.countedCells / 4 } },
    refusals: new Map<string, number>(),
    mayUseTrivialPoints: !guarantees.secure && isPlain,
    mayUseVirtualUsers: variant === "p-fr" && rounds === 1 && !keyUpdate && isPlain,
    settings: {
      ...(rule && { scheme: specOfRule(rule) }),
      variant,
      field: modulus === GF(order).modulus ? order : { order, modulus },
      ...(keysFor === undefined ? rounds > 1 && { rounds } : { keysFor }),
      ...(activeOnly && { activeOnly }),
      ...(ownKeys && { ownKeys }),
      ...(blind && { blind }),
      ...(keyUpdate && { keyUpdate }),
    },
    memory: checkedMemory(options),
  };
  if (block === undefined) checkRoomForKeys({ ...problem, memory: inFiles(options) });
  return problem;
}

function specOfRule(rule: SchemeRule): string {
  const description = rule.description ?? refuse("a plan must name its rule. Take it from a registry.");
  if (isVirtualUsers(rule))
    refuse("the planner decides on virtual users itself. Leave the scheme out, or choose an array for it.");
  return formatRule(description);
}

/** With blocks, the rounds that `keysFor` takes are known only once the block is. */
function roundsOf({ rounds = 1, keysFor, block, library }: PlanOptions): number {
  if (keysFor === undefined || block !== undefined) return rounds;
  const { longest } = sizesOf(library ?? needsSizes("keys for a number of bytes"));
  return Math.ceil(keysFor / Math.max(1, longest));
}

function needsSizes(what: string): never {
  refuseOption(
    (option) => `${what} need the files' sizes. Pass ${option("library", "a folder, or --file-size")}.`,
  );
}

function checkSizesInBlocks(
  { files, users, block, library }: PlanOptions,
  rounds: number,
  field: Field,
): void {
  if (!library) needsSizes("blocks");
  checkCount(files, "files", LIMITS.filesInBlocks);
  checkCount(users, "users", MOST.users);
  checkCount(rounds, "rounds", LIMITS.roundsInBlocks);
  if (typeof block === "number") checkBlockSize(block, field);
  const { longest } = sizesOf(library);
  if (files > 1 || longest > (typeof block === "number" ? block : LEAST_AUTO_BLOCK)) return;
  refuseOption(
    (option) =>
      `the library's one file of ${longest} bytes would be one block, and a scheme needs at least 2. ` +
      `Add a file${longest > field.symbolBytes ? `, or give a size below ${longest} with ${option("block")}` : ""}.`,
  );
}

/** Each file's length. A library that is given by one size is taken to have no more files than a placement can. */
export function lengthsOf({ files }: Problem, library: NonNullable<PlanOptions["library"]>): number[] {
  if ("files" in library) return library.files.map(({ length }) => length);
  return new Array<number>(Math.min(files, LIMITS.filesInBlocks)).fill(library.fileSize);
}

function checkSizes({ files, users, maxSubpacketization, ignoreLimits }: PlanOptions, rounds: number): void {
  if (!ignoreLimits || !Number.isInteger(files) || files < 2) checkFiles(files);
  checkCount(files, "files", MOST.files);
  checkCount(users, "users", MOST.users);
  if (!ignoreLimits) checkSize(files, users, 1);
  checkCount(rounds, "rounds", ignoreLimits ? MOST.files : mostRounds(files, users));
  if (maxSubpacketization !== undefined && maxSubpacketization < 1n) {
    refuse(`a file cannot be cut into ${maxSubpacketization} packets. Allow a subpacketization from 1.`);
  }
}

function checkCount(count: number, what: string, most: number): void {
  if (Number.isInteger(count) && count >= 1 && count <= most) return;
  refuse(`cannot plan for ${count} ${what}. Give a whole number from 1 to the limit of ${most}.`);
}

function checkLibrary({ library, files }: PlanOptions): void {
  if (!library) return;
  if ("fileSize" in library) return checkBytes(library.fileSize, "a file");
  if (library.files.length !== files) {
    refuse(`the plan is for ${files} files, but the library has ${library.files.length}. Make them agree.`);
  }
  for (const { name, length } of library.files) checkBytes(length, name);
}

function checkRoomForKeys({ memory, secure, variant, files, rounds, rule }: Problem): void {
  const least = Math.min(rounds, files);
  if (!secure || "bytes" in memory || memory.gte(least)) return;
  const withoutSecurity = rule?.colluders ? "" : `, or use ${variant.replace(/^s-?/, "")}`;
  const reason =
    rounds === 1
      ? "to hide a file from a wiretapper, a cache must hold a key as long as it"
      : `each of the ${rounds} rounds takes a key as long as a file, unless all ${files} files are cached`;
  refuse(
    `M = ${memory.toFraction()} is too little for ${variant}: security needs M ≥ ${least}, because ${reason}. ` +
      `Give more memory${rounds > 1 ? ", place fewer rounds" : ""}${withoutSecurity}.`,
  );
}
