import type { Demand } from "@splfr/core";

/** `enumeration` runs every outcome. `rank` reads linear maps off the code, and checks them at random points. */
export type Method = "enumeration" | "rank";

/** A demand for each user, in each round. */
export type Demands = readonly (readonly NonNullable<Demand>[])[];

/** What somebody learns, in bits, with packets of one field element and uniform files and demands. */
export interface Leak<Witness> {
  readonly bits: number;
  /** Whether `bits` is the mean over all cases. If not, it is an estimate, and zero is no proof. */
  readonly exhaustive: boolean;
  /** Outcomes for enumeration; for rank, the libraries or sets of queries that were tried. */
  readonly cases: number;
  /** If set, there is a leak of at most `bits`, and it may be less. */
  readonly upperBound: boolean;
  /** A case that shows the leak, if one was found. */
  readonly witness?: Witness;
}

/** With these queries on the link, `Σ broadcast = Σ files + constant`, whatever the files and security keys. */
export interface Equation {
  readonly kind: "equation";
  readonly queries: readonly (readonly (readonly number[])[])[];
  /** `symbol` is a field element's index. It counts through a round's signals, and then on through its queries and its other fields. */
  readonly broadcast: readonly {
    readonly round: number;
    readonly symbol: number;
    readonly coefficient: number;
  }[];
  readonly files: readonly { readonly file: number; readonly symbol: number; readonly coefficient: number }[];
  readonly constant: number;
}

/** For a leak that no equation shows: two libraries, as field elements, whose broadcasts are distributed differently. */
export interface TwoLibraries {
  readonly kind: "libraries";
  readonly libraries: readonly (readonly (readonly number[])[])[];
}

/** Two libraries that give some users the same for these demands, and that those users tell apart all the same. */
export interface OtherFiles {
  readonly libraries: readonly (readonly (readonly number[])[])[];
  readonly demands: Demands;
}

/** The worst of the groups of users that were tried. */
export interface WorstCoalition {
  readonly users: readonly number[];
  readonly tried: number;
  readonly triedAll: boolean;
}

/** With this library, what the observer sees is distributed differently under the two sets of demands. */
export interface TwoDemands {
  readonly library: readonly (readonly number[])[];
  readonly demands: readonly [Demands, Demands];
}

/** What one method found. */
export interface Findings {
  readonly method: Method;
  /** Every user decoded its demand in every run: all outcomes under enumeration, a sample under rank. */
  readonly correct: boolean;
  /** What a wiretapper learns of the files. */
  readonly content: Leak<Equation | TwoLibraries>;
  /** What a wiretapper who knows the files learns of all demands. */
  readonly wiretapper: Leak<TwoDemands>;
  /** What the worst coalition learns of the others' demands, from its caches and the link. */
  readonly coalition: Leak<TwoDemands> & WorstCoalition;
  /** What the worst group of colluders learns of the files beyond its demands. The rank method needs caches that are linear in the files. */
  readonly userLeak?: Leak<OtherFiles> & WorstCoalition;
  /** What a blind server that is not the dealer learns of all demands, if one was audited. With own keys: what the server and all other users learn of one. */
  readonly blindServer?: Leak<TwoDemands>;
}

/** Two cases that a guarantee says must look alike, and how well they can be told apart. */
export interface Trial {
  /**
   * `absence`: a user asks, or is absent. `late-query`: an absent user's query crosses the link after all, for one
   * demand or another. `index`: a user asks for one file or another by its index. `files-in-absence`: one library
   * or another, while a user is absent.
   *
   * For active users only, absence is no secret, and `demand-in-absence` takes its place: one demand or another, while
   * another user is absent. With blocks, `as-many-blocks`: a file or a list, with as many blocks. `fewer-blocks`: a
   * demand as large as the largest, or smaller. `files-in-slots`: one library or another, under unequal demands.
   *
   * With own keys, `after-patch`: a user whose keys were patched asks for the block that is new, or for another.
   *
   * With colluders, `files-to-absent-user`: libraries that differ only in what nobody of a group asks for, one of whom is absent.
   */
  readonly name:
    | "absence"
    | "late-query"
    | "index"
    | "files-in-absence"
    | "demand-in-absence"
    | "as-many-blocks"
    | "fewer-blocks"
    | "files-in-slots"
    | "after-patch"
    | "files-to-absent-user";
  readonly guarantee: "security" | "privacy" | "secrecy";
  /** From 0 to 1, over all draws, for one sample of files and demands. `null` if the trial could not be made. */
  readonly bits: number | null;
}

/** What {@link audit} found: whether the scheme is correct, secure and private, with each leak in bits. */
export interface AuditReport extends Findings {
  /** How many bits a wiretapper learns of the files. */
  readonly contentLeakBits: number;
  /**
   * How many bits the worst coalition learns of the other users' demands. With one user, it is what the
   * wiretapper learns.
   */
  readonly demandLeakBits: number;
  /**
   * How many bits the worst group of colluders learns of the files beyond its demands, or `null` if that
   * could not be measured.
   */
  readonly userLeakBits: number | null;
  /** The special cases that were tried for the variant's guarantees, such as that of an absent user. */
  readonly trials: readonly Trial[];
  /** The guarantees that the scheme does not keep: those of its variant, and `secrecy` towards its colluders. */
  readonly broken: readonly ("correctness" | "security" | "privacy" | "secrecy")[];
}
