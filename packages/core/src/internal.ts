/** The workings of a scheme, for the other @splfr packages of the same version. It is not a supported API. */

// Schemes, their rules and sizes, and how they lie over a library.
export { fullScheme } from "./create-scheme.js";
export {
  arrayRule,
  BUILT_IN_FAMILIES,
  CORE_PLUGIN,
  formatRule,
  isBuiltIn,
  isVirtualUsers,
  prunedRule,
  sendEverythingRule,
  titleOfRule,
  virtualUsersRule,
} from "./scheme/built-in.js";
export {
  checkElements,
  checkFiles,
  checkRound,
  checkRounds,
  checkSize,
  mostBlocks,
  mostRounds,
} from "./scheme/checks.js";
export type { Stripe } from "./scheme/coder.js";
export { checkRule } from "./scheme/coders.js";
export { isFileList } from "./scheme/demand.js";
export { type BlockLayout, choosePacketBytes, isInBlocks, Layout, STRIPE_BYTES } from "./scheme/layout.js";
export { checkModes, checkRenewable, reasonAgainst } from "./scheme/modes.js";
export { partsOf } from "./scheme/options.js";
export { exactRatio, sizeInFiles } from "./scheme/parts.js";
export type { FullScheme } from "./scheme/scheme.js";
export { arraySizes, costOf, shapeOfArray } from "./scheme/sizes.js";
export type { ReadFile } from "./scheme/stripe.js";
export { equalVectors, NO_VECTOR, unitIndex, type Vector } from "./scheme/vector.js";

// The steps of a round, which the store runs on files and the auditor in memory.
export type { AuditedPlaceOptions } from "./memory/types.js";
export {
  makeQuery,
  maskDemand,
  ownPrivacyVector,
  roundAfterLastSeen,
  slotDemands,
  slotDemandsOfAll,
  slotsFor,
  type Wanted,
} from "./round/ask.js";
export { canShareColumns, requireSharedColumns } from "./round/columns.js";
export {
  dealStripe,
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
export { Answer, recordedAnswer, spendRound } from "./round/deliver.js";
export type { AfterDecoding, Derivation, KeySource, NextRound } from "./round/key-source.js";
export { keysOf, keySourceOf } from "./round/key-sources.js";
export { endOfLedger, type Ledger, ledgerOver } from "./round/ledger.js";
export { checkOwnKeys } from "./round/own-keys.js";
export { demandRequest, queryRequest, refuseNoQueries, type Request, slotsTakenBy } from "./round/request.js";
export { type Chunks, chunksOf, totalBytes } from "./round/round.js";
export {
  emptySlots,
  oneSlot,
  ownQuery,
  roundsOfQuery,
  sameQuery,
  serveAlike,
  SERVED,
  type Slots,
  type Turn,
  type UserQuery,
} from "./round/slots.js";
export {
  type BroadcastHeader,
  type Party,
  type Role,
  type RoundKeys,
  type RoundSecrets,
  type ServerParty,
  type Stripes,
  unspentRounds,
  type UserParty,
} from "./round/storage.js";
export { cutRun, endOf, numbersIn, type Run, runsOf, runWith } from "./runs.js";

// The same steps in blocks, and what a size of block costs.
export { dealBatch, decodeBatch, encodeBatch, fillBlocks, type ReadBlock } from "./blocks/batches.js";
export { BlockOffsets, CachedRows } from "./blocks/cached-rows.js";
export {
  blockForWholeFiles,
  identifiedFiles,
  LEAST_AUTO_BLOCK,
  rankedBlocks,
  shapeOfScheme,
} from "./blocks/choose.js";
export { type ExpectedBytes, type SchemeShape, Workload } from "./blocks/expected.js";
export {
  addBytes,
  type ArrangedFile,
  assignBlocks,
  differenceBytes,
  nextLayout,
  subtractBytes,
} from "./blocks/generations.js";
export { addToOwnKeys, type Differences, extendPrivacyVector, type OwnKey } from "./blocks/own-keys.js";
export { pieceCutter, resultFiles, type ResultPiece } from "./blocks/result.js";
export { areSoundSizes, checkBlockSize, countBlocks, ownKeysInBatch, packetBytesOf } from "./blocks/sizes.js";

// Stored formats, which the store writes and the planner counts.
export { mostBytesOf } from "./formats/field-types.js";
export {
  type FieldsOf,
  type Format,
  mostJsonBytes,
  type Versioned,
  type VersionOf,
} from "./formats/format.js";
export { FORMATS, isFormat, MANIFEST_PART, STORED_BYTES } from "./formats/formats.js";
export {
  checkVersion,
  claimedFieldBytes,
  decodeFields,
  encodeFields,
  formatOf,
  LINE_BYTES,
  PREFIX_BYTES,
  refuseNewer,
} from "./formats/header.js";
export {
  mostSlots,
  mostSlotsInBroadcast,
  mostTableBytes,
  packSlots,
  packWithPadding,
  unpackSlots,
} from "./formats/slot-table.js";
export { bytePacking, entryBytes, type Packing, tightPacking } from "./formats/vectors.js";
export { versionFor } from "./formats/version.js";
export { describeScheme, restoreLayout, serializeScheme } from "./serialize-scheme.js";
export { familiesOf, usesPlugin } from "./stored-rules.js";

// Arithmetic, for the native kernel, the auditor and the parity of the link.
export { elementsOf } from "./field/elements.js";
export { findBasis } from "./field/matrix.js";
export { allocateChecked, checkRegions } from "./kernel/checks.js";
export { defaultKernel } from "./kernel/choose.js";

// Errors that name an option or a damaged file, and text as people save it.
export { damaged } from "./errors.js";
export {
  commandMessageOf,
  errorOf,
  type Failure,
  failureOf,
  type NameOption,
  OptionError,
  refuseOption,
} from "./option-errors.js";
export { decodeText } from "./text.js";
