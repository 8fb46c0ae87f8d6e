/** The workings of a scheme, for the other @splfr packages of the same version. It is not a supported API. */
export { fullScheme } from "./create-scheme.js";
export { describeScheme, restoreLayout, serializeScheme } from "./serialize-scheme.js";
export { familiesOf, usesPlugin } from "./stored-rules.js";
export {
  checkElements,
  checkFiles,
  checkRound,
  checkRounds,
  checkSize,
  mostRounds,
} from "./scheme/checks.js";
export {
  arrayRule,
  BUILT_IN_FAMILIES,
  CORE,
  formatRule,
  isBuiltIn,
  isVirtualUsers,
  prunedRule,
  sendEverythingRule,
  titleOf,
  virtualUsersRule,
} from "./scheme/built-in.js";
export { checkRule } from "./scheme/coders.js";
export { checkModes, checkRenewable, reasonAgainst } from "./scheme/modes.js";
export { arraySizes, costOf, shapeOfArray } from "./scheme/sizes.js";
export { isFileList } from "./scheme/demand.js";
export {
  type BlockLayout,
  choosePacketBytes,
  isInBlocks,
  Layout,
  type Stripe,
  STRIPE_BYTES,
} from "./scheme/layout.js";
export { partsOf } from "./scheme/options.js";
export { exact, inFiles } from "./scheme/parts.js";
export type { FullScheme } from "./scheme/scheme.js";
export type { ReadFile } from "./scheme/stripe.js";
export { equal, NO_VECTOR, unitIndex, type Vector } from "./scheme/vector.js";

export * from "./round/ask.js";
export {
  dealStripe,
  type DrawnSecrets,
  drawNoise,
  drawSecrets,
  type RoundToDeal,
  securityKeyDrawer,
  shareOf,
} from "./round/deal.js";
export {
  demandOfReceipt,
  FileReception,
  NotServed,
  passOver,
  type Receipt,
  receiptOf,
} from "./round/decode.js";
export { type Answer, recordedAnswer, spendRound } from "./round/deliver.js";
export type { AfterDecoding, Derivation, KeySource, NextRound } from "./round/key-source.js";
export { keysOf, keySourceOf } from "./round/key-sources.js";
export * from "./round/columns.js";
export * from "./round/ledger.js";
export { checkOwnKeys } from "./round/own-keys.js";
export * from "./round/request.js";
export * from "./round/round.js";
export * from "./round/slots.js";
export * from "./round/storage.js";
export type { AuditedPlaceOptions } from "./memory/types.js";

export * from "./blocks/batches.js";
export * from "./blocks/cached-rows.js";
export { blockForWholeFiles, chooseBlock, identifiedFiles, shapeOf } from "./blocks/choose.js";
export * from "./blocks/expected.js";
export * from "./blocks/generations.js";
export * from "./blocks/own-keys.js";
export * from "./blocks/result.js";
export { areSoundSizes, checkBlockSize, countBlocks, ownKeysInBatch, packetBytesOf } from "./blocks/sizes.js";

export { mostBytesOf } from "./formats/field-types.js";
export * from "./formats/format.js";
export * from "./formats/formats.js";
export * from "./formats/header.js";
export {
  mostSlots,
  mostSlotsInBroadcast,
  mostTableBytes,
  packSlots,
  unpackSlots,
} from "./formats/slot-table.js";
export * from "./formats/vectors.js";

export { damaged } from "./errors.js";
export * from "./option-errors.js";
export * from "./runs.js";
export { findBasis } from "./field/matrix.js";
export { elementsOf } from "./field/elements.js";
export { allocateChecked, checkRegions } from "./kernel/checks.js";
export { defaultKernel } from "./kernel/choose.js";
export { decodeText } from "./text.js";
