/** The description of a scheme, as manifests and the bytes of the in-memory API both hold it. */
import { LIMITS } from "../limits.js";
import type { RuleDescription } from "../scheme/family.js";
import type { Variant } from "../scheme/variant.js";
import { checkedInUse, optional, positive } from "./format.js";

/** Everything that restores a scheme, except the cells of its arrays. */
export interface SchemeDescription {
  readonly files: number;
  readonly field: { readonly order: number; readonly modulus?: number };
  readonly variant: Variant;
  readonly blind: boolean;
  readonly keyUpdate: boolean;
  /** These three are in version 2 only. */
  readonly block?: number;
  readonly activeOnly?: boolean;
  readonly ownKeys?: boolean;
  /** In version 4 only. */
  readonly merge?: boolean;
  readonly parts: readonly PartDescription[];
}

export type PartDescription = { readonly share: string } & (
  | {
      readonly pda: { readonly K: number; readonly F: number };
      readonly prune: boolean;
      readonly virtualUsers: boolean;
      /** Where the scheme is a plugin's, which is in version 3 only. */
      readonly rule?: RuleDescription & { readonly checksum: number };
    }
  | { readonly trivial: { readonly users: number; readonly memory: string } }
);

export const scheme = checkedInUse<SchemeDescription>({
  files: LIMITS.files,
  field: { order: 2 ** 31, modulus: 2 ** 31 },
  variant: "sp-lfr",
  blind: false,
  keyUpdate: false,
  block: LIMITS.blockBytes,
  activeOnly: true,
  ownKeys: true,
  parts: [],
});

/** With blocks: how many slots make a batch. */
export const batch = optional(positive);
