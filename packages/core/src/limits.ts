/** The sizes that splfr refuses to exceed. Each is checked before anything is allocated. */
export const LIMITS = Object.freeze({
  /** K·F, the cells of an array. */
  cells: 2 ** 26,
  /** N, the files of a library. */
  files: 2 ** 16,
  /** N·K, the coefficients of a round's queries. */
  coefficients: 2 ** 24,
  /** N·F, the packets of a library. */
  packets: 2 ** 26,
  /** K, where each user gets a folder on disk. */
  placedUsers: 100_000,
  /** L, the rounds of keys that are made at once. Their L·N·K coefficients have the limit of `packets`. */
  rounds: 2 ** 12,
});
