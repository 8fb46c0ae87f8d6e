export { type ErrorKind, refuse, SplfrError } from "./errors.js";
export { LIMITS } from "./limits.js";
export type { Field } from "./field/field.js";
export type { Kernel, Workspace } from "./kernel/kernel.js";
export { GF, isFieldOrder } from "./field/gf.js";
export { portableKernel } from "./kernel/portable.js";
export { wasmKernel } from "./kernel/wasm.js";
export { randomFromBytes, type RandomSource, secureRandom } from "./random.js";
export type {
  Broadcast,
  Cache,
  Placement,
  PlaceOptions,
  Query,
  Server,
  ServerKeys,
  UserKeys,
} from "./memory/types.js";
export { cacheFromBytes, type RestoreOptions } from "./bytes/cache.js";
export { broadcastFromBytes, queryFromBytes } from "./bytes/messages.js";
export { toBytes } from "./bytes/to-bytes.js";
export { decodeFiles } from "./memory/cache.js";
export { inBlocks } from "./blocks/choose.js";
export type { Demand, FileList } from "./scheme/demand.js";
export type { LibraryFile } from "./scheme/layout.js";
export type {
  ArrayOptions,
  PartOptions,
  Ratio,
  SchemeChoice,
  SchemeOptions,
  TrivialOptions,
} from "./scheme/options.js";
export type {
  ArrayShape,
  Coders,
  Precode,
  RuleDescription,
  SchemeCoder,
  SchemeFamily,
  SchemeMode,
  SchemeRule,
  SchemeSetting,
  SchemeSizes,
} from "./scheme/family.js";
export { arraySizes } from "./scheme/sizes.js";
export type { Families } from "./stored-rules.js";
export { createScheme } from "./create-scheme.js";
export type { Scheme } from "./scheme/scheme.js";
export {
  type Guarantees,
  guaranteesOf,
  type Promises,
  promisesOf,
  type Variant,
  VARIANTS,
} from "./scheme/variant.js";
export { type Grid, Pda, type PdaInput, STAR, STAR_CELL } from "./pda/pda.js";
export { type Fault, findFaults } from "./pda/faults.js";
export { type SymbolBounds, symbolBounds } from "./pda/bounds.js";
