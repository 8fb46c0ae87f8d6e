export { type ErrorKind, refuse, SplfrError } from "./errors.js";
export { LIMITS } from "./limits.js";
export type { Field } from "./field/field.js";
export type { Kernel, Workspace } from "./kernel/kernel.js";
export { GF, isFieldOrder } from "./field/gf.js";
export { portableKernel } from "./kernel/portable.js";
export { wasmKernel } from "./kernel/wasm.js";
export { randomFromBytes, type RandomSource, secureRandom } from "./field/random.js";
export type {
  Broadcast,
  Cache,
  Placement,
  PlaceOptions,
  Query,
  Server,
  ServerKeys,
  UserKeys,
} from "./scheme/placement.js";
export { cacheFromBytes, type RestoreOptions } from "./api/bytes.js";
export { broadcastFromBytes, queryFromBytes, toBytes } from "./api/bytes.js";
export { decodeFiles } from "./memory/cache.js";
export { inBlocks } from "./api/in-blocks.js";
export { merging } from "./partition/merged-blocks.js";
export type { Demand, FileList } from "./scheme/demand.js";
export type { LibraryFile } from "./partition/partition.js";
export type {
  ArrayOptions,
  PartOptions,
  Ratio,
  Merging,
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
export type { Families } from "./api/stored-scheme.js";
export { createScheme } from "./api/create-scheme.js";
export type { Scheme } from "./scheme/scheme.js";
export {
  type Guarantees,
  guaranteesOf,
  type Promises,
  promisesOf,
  type Variant,
  VARIANTS,
} from "./scheme/variant.js";
export { type Grid, type PdaInput, STAR, STAR_CELL } from "./pda/grid.js";
export { Pda } from "./pda/pda.js";
export { type Fault, findFaults } from "./pda/grid.js";
export { type SymbolBounds, symbolBounds } from "./pda/bounds.js";
