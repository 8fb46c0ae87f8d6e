import type Fraction from "fraction.js";
import type { Field } from "../field/field.js";
import type { Kernel } from "../kernel/kernel.js";
import type { Pda } from "../pda/pda.js";
import type { SchemeRule } from "./family.js";
import type { Variant } from "./variant.js";

/** An exact number: `2`, `2.5`, `"5/2"` or a fraction. */
export type Ratio = number | string | Fraction;

/** The options of a scheme that is built on one array. */
export interface ArrayOptions {
  /** The array. It has a column for each user. */
  readonly pda: Pda;
  /**
   * How the array becomes a scheme: as in the paper unless given. A plugin's rule must be the same in all
   * parts. `prune` and `virtualUsers` are short for built-in rules.
   */
  readonly rule?: SchemeRule;
  /** Leaves out the signals that follow from the others. For MAN's arrays, without security keys. */
  readonly prune?: boolean;
  /**
   * Reads the array's columns as K groups of N, and secretly gives each user one column of its group. It
   * needs `p-fr`, and serves one round.
   */
  readonly virtualUsers?: boolean;
}

/**
 * The options of a scheme without an array, at the point (M, N − M): all users cache the same share of every
 * file, and all the rest is sent. It is not secure.
 */
export interface TrivialOptions {
  readonly trivial: { readonly users: number; readonly memory: Ratio };
}

/** One part of a scheme that shares its memory: the scheme that serves this `share` of every file. */
export type PartOptions = (ArrayOptions | TrivialOptions) & { readonly share: Ratio };

/** What `createScheme` takes. */
export type SchemeOptions = SchemeChoice & {
  /** N, the number of files or, with `block`, of blocks. */
  readonly files: number;
  /** Cuts every file into blocks of this many bytes, which become the scheme's files. `inBlocks` sets both options. */
  readonly block?: number;
};

/** A scheme apart from its library: an array, a trivial point, or `parts` that share the memory. */
export type SchemeChoice = (ArrayOptions | TrivialOptions | { readonly parts: readonly PartOptions[] }) & {
  /** Sends only the signals that the users who ask need. Everybody then sees who asks, and for how many blocks. */
  readonly activeOnly?: boolean;
  /** With {@link merging} here, a block that several users want is sent once. */
  readonly merge?: Merging;
  /** GF(256) unless given. */
  readonly field?: Field;
  /** `sp-lfr` unless given. */
  readonly variant?: Variant;
  /** Keeps the privacy vectors from the server, which then takes queries only. */
  readonly blind?: boolean;
  /** Has each user make its own privacy keys, so that nobody else learns a demand. For `p-lfr` and `p-fr`, in blocks. */
  readonly ownKeys?: boolean;
  /** Derives each round's keys from the last, as the paper suggests. This gives demands away. */
  readonly keyUpdate?: boolean;
  /** The fastest built-in kernel for the field unless given. */
  readonly kernel?: Kernel;
};

/** The options that all parts of a scheme share, with their defaults filled in. */
export type CommonOptions = Required<Pick<SchemeOptions, "files" | "field" | "variant" | "blind">> &
  Pick<SchemeOptions, "block" | "activeOnly">;

/** The type of {@link merging}. That is a value in place of `true`, so that only the programs that merge bundle its code. */
export interface Merging {
  readonly name: "merging";
}
