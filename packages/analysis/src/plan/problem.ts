import type { Config } from "@splfr/config";
import { type Field, GF, type Guarantees, guaranteesOf, refuse, type Variant } from "@splfr/core";
import { checkFiles, checkSize, mostRounds, refuseOption } from "@splfr/core/internal";
import Fraction from "fraction.js";
import type { PlanOptions } from "./types.js";

/** The planner's own limits, which hold even when those on building are ignored. */
export const MOST = {
  users: 1_000_000,
  files: 2 ** 32,
  /** The search compares sizes as doubles. This is enough for every MAN array of 1,000 users. */
  rows: 2n ** 996n,
};

/** The options of `plan`, checked and with their defaults. */
export interface Problem extends PlanOptions, Guarantees {
  readonly memory: Fraction | { readonly bytes: number };
  readonly variant: Variant;
  readonly field: Field;
  readonly rounds: number;
  /** The rounds of keys in a cache: 0 where the variant has none. */
  readonly keyRounds: number;
  readonly mayPrune: boolean;
  readonly mayUseVirtualUsers: boolean;
  /** What every plan's config has besides its scheme. */
  readonly settings: Config;
}

export function problemOf(options: PlanOptions): Problem {
  const { variant = "sp-lfr", field = GF(256), rounds = 1, blind, keyUpdate } = options;
  const { order, modulus } = field;
  const guarantees = guaranteesOf(variant);
  const keyRounds = guarantees.secure || guarantees.private ? rounds : 0;
  checkSizes(options, rounds);
  checkLibrary(options);
  if (keyUpdate && keyRounds !== 1) {
    refuse(
      keyRounds === 0
        ? `${variant} has no keys to update. Drop the key update.`
        : "the key update starts from one round of keys and derives the rest. Drop it, or the further rounds.",
    );
  }
  const problem = {
    ...options,
    ...guarantees,
    variant,
    field,
    rounds,
    keyRounds,
    // The key update would spoil the privacy vectors of pruned p-fr.
    mayPrune: !guarantees.secure && !(keyUpdate && variant === "p-fr"),
    mayUseVirtualUsers: variant === "p-fr" && rounds === 1 && !keyUpdate,
    settings: {
      variant,
      field: modulus === GF(order).modulus ? order : { order, modulus },
      ...(rounds > 1 && { rounds }),
      ...(blind && { blind }),
      ...(keyUpdate && { keyUpdate }),
    },
    memory: checkedMemory(options),
  };
  checkRoomForKeys(problem);
  return problem;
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

function checkBytes(bytes: number, what: string): void {
  if (Number.isSafeInteger(bytes) && bytes >= 0) return;
  refuse(`${what} cannot have ${bytes} bytes. Give a whole number from 0.`);
}

function checkedMemory({ memory, library }: PlanOptions): Problem["memory"] {
  if (typeof memory === "object" && "bytes" in memory) {
    checkBytes(memory.bytes, "a cache");
    if (!library)
      refuseOption(
        (option) =>
          `a memory in bytes needs the size of a file. Pass ${option("library", "--file-size")}, or give M in files.`,
      );
    return memory;
  }
  try {
    const fraction = new Fraction(memory);
    if (fraction.gte(0)) return fraction;
  } catch {
    // Reported below.
  }
  return refuse(`a cache cannot hold ${String(memory)} files. Give a number from 0, such as 2.5 or "5/2".`);
}

function checkRoomForKeys({ memory, secure, variant, files, rounds }: Problem): void {
  const least = Math.min(rounds, files);
  if (!secure || "bytes" in memory || memory.gte(least)) return;
  const reason =
    rounds === 1
      ? "to hide a file from a wiretapper, a cache must hold a key as long as it"
      : `each of the ${rounds} rounds takes a key as long as a file, unless all ${files} files are cached`;
  refuse(
    `M = ${memory.toFraction()} is too little for ${variant}: security needs M ≥ ${least}, because ${reason}. ` +
      `Give more memory${rounds > 1 ? ", place fewer rounds" : ""}, or use ${variant.replace(/^s-?/, "")}.`,
  );
}
