/** The sizes that splfr refuses to exceed. Each is checked before anything is allocated. */
export const LIMITS = Object.freeze({
  /** K·F, the cells of an array. */
  cells: 2 ** 26,
  /** N, the files of a library. */
  files: 2 ** 16,
  /** The files of a library that is cut into blocks. */
  filesInBlocks: 2 ** 20,
  /** N, where the scheme's files are blocks. */
  blocks: 2 ** 22,
  /** The bytes of a block. */
  blockBytes: 2 ** 24,
  /** The bytes of one user's queries for a broadcast with many slots. */
  queryBytes: 2 ** 26,
  /** N·K, the coefficients of a round's queries. */
  coefficients: 2 ** 24,
  /** N·F, the packets of a library. */
  packets: 2 ** 26,
  /** F, where files are precoded. A precode has F² coefficients. */
  shares: 2 ** 12,
  /** K, where each user gets a folder on disk. */
  placedUsers: 100_000,
  /** L, the rounds of keys that are made at once. Their L·N·K coefficients have the limit of `packets`. */
  rounds: 2 ** 12,
  /** L, where each round serves one block. */
  roundsInBlocks: 2 ** 20,
});
