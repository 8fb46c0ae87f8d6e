// Apart from the table of formats, which a bundle that stores nothing can then leave out.

/** The version of a placement's manifests, queries, broadcasts and ledger. */
export function versionFor({ block, activeOnly }: { block?: number; activeOnly?: boolean }): 1 | 2 {
  return block !== undefined || activeOnly ? 2 : 1;
}
