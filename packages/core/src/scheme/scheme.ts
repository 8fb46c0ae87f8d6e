import type Fraction from "fraction.js";
import type { Field } from "../field/field.js";
import type { Workspace } from "../kernel/kernel.js";
import type { RuleDescription, SchemeRule } from "./family.js";
import type { Masking } from "./masking.js";
import type { Part } from "./memory-sharing.js";
import type { SchemeOptions } from "./options.js";
import type { Placement, PlaceOptions } from "./placement.js";
import type { Variant } from "./variant.js";

/** A coded caching scheme for N files and K users. Sizes are exact, in units of the longest file or of a block. */
export interface Scheme {
  /** N, the number of files or, with `block`, of blocks. */
  readonly files: number;
  /** K, the number of users. */
  readonly users: number;
  readonly field: Field;
  readonly variant: Variant;
  /** Whether the server holds no privacy vectors, and so takes queries only. */
  readonly blind: boolean;
  /** Whether each round's keys are derived from the last, which gives demands away. */
  readonly keyUpdate: boolean;
  /** The bytes of a block, if the scheme's files are blocks. */
  readonly block?: number;
  /** Whether a broadcast has only the signals of the users who ask. */
  readonly activeOnly?: boolean;
  /** Whether a block that several users want is sent once. */
  readonly merge?: boolean;
  /** Whether each user makes its own privacy keys. */
  readonly ownKeys?: boolean;
  /** The rule of a plugin's family that it follows, if any. */
  readonly rule?: RuleDescription;
  /** How many users together learn nothing of the files beyond their demands, if it promises that. */
  readonly colluders?: number;
  /** The name of the kernel that does the arithmetic. */
  readonly kernel: string;
  /** The packets that a file is cut into or, where it is precoded, its shares. */
  readonly subpacketization: number;
  /** The least length of a file, in field elements, at which no packet is empty. It is F unless memory is shared or files are precoded. */
  readonly leastFileSymbols: number;
  /** M, the size of a cache that holds one round of keys. */
  readonly memory: Fraction;
  /** The part of `memory` that is keys. Each further round adds as much. */
  readonly keyMemory: Fraction;
  /** R, the size of a broadcast at the worst demands. */
  readonly load: Fraction;
  /** Runs the placement in memory, on files of any lengths, and gives the server and the users' caches. */
  place(library: readonly Uint8Array[], options?: PlaceOptions): Placement;
}

/** The same object, with the members that are no part of the supported API. */
export interface FullScheme extends Scheme {
  /** What it was made from. */
  readonly options: SchemeOptions;
  readonly masking: Masking;
  /** One, unless memory is shared. */
  readonly parts: readonly Part[];
  /** The parts that each entry of `partsOf(options)` gave, including those with a share of zero. */
  readonly partsByOption: readonly (readonly Part[])[];
  /** The rules of `parts`. */
  readonly rules: readonly SchemeRule[];
  /** The kernel's memory for one stripe. It is reused, so what lies in it lasts until the next stripe. */
  workspace(bytes: number): Workspace;
}
