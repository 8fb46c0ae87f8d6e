import type { Config } from "@splfr/config";
import type { Field, Ratio, SchemeRule, Variant } from "@splfr/core";
import type { Registry } from "@splfr/pda-registry";
import type Fraction from "fraction.js";

/** What `plan` takes. */
export interface PlanOptions {
  /** The constructions and transforms to search. */
  readonly registry: Registry;
  /** Plans for this rule alone, on every array. It must be described, as a registry's rules are. */
  readonly rule?: SchemeRule;
  /** N, the number of files. */
  readonly files: number;
  /** How many users. With blocks, `activeOnly` and no dealt keys, a plan may have fewer columns, which they share. */
  readonly users: number;
  /** M in files, the bytes of a user's whole folder, or a share of the library's bytes. Bytes need `library`. */
  readonly memory: Ratio | { readonly bytes: number } | { readonly share: Ratio };
  /** Plans for blocks of this many bytes, or of the best size. It needs `library`. */
  readonly block?: number | "auto";
  /** The best size is at most this, unless the work would then be too much. */
  readonly mostBlock?: number;
  readonly activeOnly?: boolean;
  /** Users make their own keys. It needs `block`. */
  readonly ownKeys?: boolean;
  /** In place of `rounds`: the bytes that the keys in a cache serve. It needs `library`. */
  readonly keysFor?: number;
  /** `sp-lfr` unless given. */
  readonly variant?: Variant;
  /** GF(256) unless given. */
  readonly field?: Field;
  /** How many rounds of keys a cache holds: 1 unless given. */
  readonly rounds?: number;
  readonly keyUpdate?: boolean;
  /**
   * Stops the search. A search never yields to the event loop, so it sees only a signal that fired before it
   * began, or that a plugin fires.
   */
  readonly signal?: AbortSignal;
  readonly blind?: boolean;
  /** The most packets that a file may be cut into, over all parts. */
  readonly maxSubpacketization?: bigint;
  /** With the files' sizes, the plan is for the fewest bytes in a broadcast, padding and headers included. */
  readonly library?:
    | { readonly fileSize: number }
    | { readonly files: readonly { readonly name: string; readonly length: number }[] };
  /** Also offers schemes that are too large to build. */
  readonly ignoreLimits?: boolean;
}

/** A scheme that {@link plan} found, with the most memory and load that it takes. */
export interface Plan {
  /** M, with every round of keys. With blocks, it and the loads are in blocks, and the loads are for one slot. */
  readonly memory: Fraction;
  /** R at the worst demands. */
  readonly load: Fraction;
  /** Set where an array was too large for its symbols to be counted, or its rule gives only bounds. The scheme may then take less. */
  readonly upperBound?: boolean;
  /** The packets that a file is cut into: the sum of the parts' F. */
  readonly subpacketization: bigint;
  /** The load of sending each user its missing part separately, with the same variant and memory. */
  readonly uncodedLoad: Fraction;
  /** For N < K without keys: min(N, K)(1 − M/N), the load of broadcasting each file's missing part once. */
  readonly uncodedBroadcastLoad?: Fraction;
  /** The scheme as a config, for `schemeOptions` or for `splfr run --config`. */
  readonly config: Config;
  /** Given a library, an upper bound on a user's folder as placed. */
  readonly cacheBytes?: number;
  /** Given a library, an upper bound on a broadcast of whole files. */
  readonly broadcastBytes?: number;
  /** Given a library, what a broadcast takes when every user asks for `filesEach` files at random. */
  readonly expected?: {
    readonly filesEach: number;
    readonly broadcastBytes: number;
    /** What it takes to send each user the part of its files that its cache lacks. */
    readonly separateBytes: number;
    /** The keys that the broadcast spends, in all caches, or the stream that own keys are made from. */
    readonly keyBytes: number;
    /** With private blocks: the library and a cache's content, which even the smallest demand can make their holders read. */
    readonly readBytes?: { readonly server: number; readonly client: number };
  };
}

/** What `plan` gives. */
export interface Plans {
  /** The plan with the least load or, given a library, with the fewest bytes. */
  readonly best: Plan;
  /** Every plan that beats all with no more packets, from the fewest packets to `best`. */
  readonly frontier: Plan[];
  /**
   * A plan that beats `best` and meets every option, but that splfr cannot run. It comes from a short search, so
   * `ignoreLimits` may find a better one. Plans in blocks have none.
   */
  readonly keptOut?: { readonly plan: Plan; readonly reasons: readonly string[] };
}
