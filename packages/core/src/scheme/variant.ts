import { refuse } from "../errors.js";

/** The eight variants: `s` adds security keys, `p` privacy vectors, and `fr` limits demands to single files. */
export const VARIANTS = ["lfr", "s-lfr", "p-lfr", "sp-lfr", "fr", "s-fr", "p-fr", "sp-fr"] as const;

/** The name of a variant. */
export type Variant = (typeof VARIANTS)[number];

/** What a variant guarantees, under the name that `Guarantees` was released with. */
export interface Promises {
  /** A wiretapper learns nothing of the files. */
  readonly secure: boolean;
  /** No group of users learns what the others asked for. */
  readonly private: boolean;
  /** Users may ask for linear combinations of files. */
  readonly combinations: boolean;
}

/** What a variant guarantees. {@link guaranteesOf} gives it, and {@link Promises} describes its members. */
export type Guarantees = Promises;

export function checkVariant(variant: Variant): void {
  if (VARIANTS.includes(variant)) return;
  refuse(`there is no variant ${JSON.stringify(variant)}. Use one of ${VARIANTS.join(", ")}.`);
}

/**
 * Tells whether a variant is secure, whether it is private, and whether it serves linear combinations.
 *
 * @example
 * ```js
 * import { guaranteesOf } from "@splfr/core";
 *
 * console.log(guaranteesOf("s-fr")); // { secure: true, private: false, combinations: false }
 * ```
 */
export function guaranteesOf(variant: Variant): Guarantees {
  checkVariant(variant);
  return {
    secure: variant.startsWith("s"),
    private: variant.includes("p-"),
    combinations: variant.endsWith("lfr"),
  };
}

export function hasKeys(variant: Variant): boolean {
  const is = guaranteesOf(variant);
  return is.secure || is.private;
}

/** Another name for `guaranteesOf`. */
export function promisesOf(variant: Variant): Promises {
  return guaranteesOf(variant);
}
