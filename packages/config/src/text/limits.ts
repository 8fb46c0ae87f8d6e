/** The limits on what people type. Check a file's size against them before reading it. */
export const INPUT_LIMITS = Object.freeze({
  /** The bytes of a config. */
  configBytes: 2 ** 20,
  /** The bytes of a demands file. */
  demandsBytes: 2 ** 28,
  /** The bytes of an array file. */
  arrayBytes: 2 ** 28,
  /** The rows of an array file. */
  arrayRows: 2 ** 23,
  /** The depth of lists and objects in JSON. */
  nesting: 32,
});
