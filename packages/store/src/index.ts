export { addKeys, type KeysReport } from "./commands/add-keys.js";
export { decode, type DecodeOptions, type DecodeReport } from "./commands/decode.js";
export { deliver, type DeliverOptions, type DeliverReport, type Sink } from "./commands/deliver.js";
export { eraseKeys } from "./commands/erase-keys.js";
export { type FileFacts, type FolderFacts, inspect } from "./commands/inspect.js";
export { place, type PlaceOptions, type PlaceReport } from "./commands/place.js";
export { query, type QueryOptions } from "./commands/query.js";
export { refill, type RefillOptions } from "./commands/refill.js";
export {
  type Rehearsal,
  rehearse,
  type RehearseOptions,
  run,
  type RunOptions,
  type RunReport,
} from "./commands/run.js";
export type { Placed } from "./folders/party.js";
export type { KernelChoice } from "./formats/manifest.js";
export type { ByteStream } from "./formats/source.js";
export { type OpenTask, openTask } from "./jobs/open-task.js";
export type { Runner, Task } from "./jobs/runner.js";
export { type ThreadOptions, threadRunner } from "./jobs/threads.js";
export type { Progress, WorkOptions } from "./jobs/work.js";
export type { Library } from "./library/library.js";
export { type LibraryOptions, openLibrary } from "./library/list.js";
export type { HandoutOptions } from "./service/downloads.js";
