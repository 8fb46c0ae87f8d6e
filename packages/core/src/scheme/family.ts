/** What a family of schemes is. The built-in ones in `built-in.ts` and those of plugins have the same form. */
import type { Field } from "../field/field.js";
import type { Pda } from "../pda/pda.js";
import type { Variant } from "./variant.js";

/** A way to make a scheme from an array, with parameters. */
export interface SchemeFamily<Params = Record<string, unknown>> {
  /** Letters, digits and hyphens, as typed after `--scheme`. */
  readonly name: string;
  /** One line for lists. */
  readonly summary: string;
  /** The JSON Schema (2020-12) of the object of parameters. */
  readonly params: object;
  rule(params: Params): SchemeRule;
}

/**
 * A kind of scheme: a {@link SchemeFamily} with its parameters chosen. Its answers must depend on nothing but
 * those parameters and the arguments of each call.
 */
export interface SchemeRule {
  /** What a stored scheme keeps of it. A registry and `defineScheme` fill this in. */
  readonly description?: RuleDescription;
  /** `true` for each mode that it can be used with. Any other is refused, with the reason if one stands here. */
  readonly supports: Readonly<Partial<Record<SchemeMode, true | string>>>;
  /**
   * How many users together learn nothing of the files beyond their demands, if it promises that. Caches then hold
   * no file's hash, and a user who asks for nothing can decode nothing.
   */
  readonly colluders?: number;
  /**
   * Gives the reason why an array of this shape cannot be used in this setting, and what would help. It gives
   * `undefined` if the array can be used.
   */
  check?(shape: ArrayShape, setting: SchemeSetting): string | undefined;
  /** The sizes on a shape that passed `check`, or nothing where only the array itself can tell. */
  sizes(shape: ArrayShape, setting: SchemeSetting): SchemeSizes | undefined;
  /** The arithmetic, put together from `coders`. */
  coder(pda: Pda, setting: SchemeSetting, coders: Coders): SchemeCoder;
}

/** Enough to find a rule again, once its family is loaded. */
export interface RuleDescription {
  readonly family: string;
  /** They must be JSON. */
  readonly params: Readonly<Record<string, unknown>>;
  /** The plugin to name when the family is missing. */
  readonly plugin?: string;
}

/** The options of `createScheme` that a rule may be unable to serve, and `refills` for more than one round. */
export type SchemeMode = "refills" | "block" | "activeOnly" | "ownKeys" | "blind" | "keyUpdate";

/** The sizes of an array: K columns, F rows, Z stars in each column, and S symbols. */
export interface ArrayShape {
  readonly K: bigint;
  readonly F: bigint;
  readonly Z: bigint;
  readonly S: bigint;
}

/** What a scheme is made for. */
export interface SchemeSetting {
  /** N, the number of files. */
  readonly files: number;
  readonly field: Field;
  readonly variant: Variant;
  /** The bytes of a block, if the scheme's files are blocks. */
  readonly block?: number;
}

/** Counts of packets. With L rounds of keys, M = (N · cached + L · keys) / pieces, and R = signals / pieces. */
export interface SchemeSizes {
  /** The packets that stand for a file: F, the subpacketization. */
  readonly rows: bigint;
  /** The packets that a file is as long as. They are the rows, unless the file is precoded. */
  readonly pieces: bigint;
  /** The packets of each file that a cache holds. */
  readonly cached: bigint;
  /** The key packets that a cache holds for one round. */
  readonly keys: bigint;
  /** The packets of a broadcast, at the worst demands. */
  readonly signals: bigint;
  /** The array itself may give less memory and load than its shape shows. */
  readonly upperBound?: boolean;
}

/** The arithmetic of a scheme. Only `Coders` makes one. */
export interface SchemeCoder {
  readonly users: number;
}

/** What a rule builds its coder from. */
export interface Coders {
  /** The paper's scheme on an array, in the setting's variant. */
  array(pda: Pda): SchemeCoder;
  /** The same on MAN's array, without the signals that follow from the others. */
  pruned(pda: Pda): SchemeCoder;
  /** Runs a coder on each file's shares, in place of its packets. */
  precoded(coder: SchemeCoder, precode: Precode): SchemeCoder;
}

/** A linear code from a file's pieces, and some packets of noise, to one share for each row of an array. */
export interface Precode {
  /**
   * For each share, a coefficient for each piece and then for each packet of noise. Noise is drawn for each file at
   * placement, and only the server keeps it.
   */
  readonly encode: readonly ArrayLike<number>[];
  /** For each piece, a coefficient for each share. */
  readonly decode: readonly ArrayLike<number>[];
}
