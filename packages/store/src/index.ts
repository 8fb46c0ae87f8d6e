export { addKeys, type KeysReport } from "./commands/add-keys.js";
export { apply, type ApplyOptions, type ApplyReport } from "./commands/apply.js";
export { compact, type CompactOptions, type CompactReport } from "./commands/compact.js";
export { decode, type DecodeOptions, type DecodeReport } from "./commands/decode.js";
export { deliver, type DeliverOptions, type DeliverReport, type Sink } from "./commands/deliver.js";
export { eraseKeys } from "./commands/erase-keys.js";
export { type FileFacts, type FolderFacts, inspect } from "./commands/inspect.js";
export { makeKeys, type MakeKeysOptions } from "./commands/make-keys.js";
export { type FleetOptions, place, type PlaceOptions, type PlaceReport } from "./commands/place.js";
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
export { stream, type StreamOptions, type StreamReport } from "./commands/stream.js";
export { update, type UpdateOptions, type UpdateReport } from "./commands/update.js";
export {
  addUser,
  type AddUserOptions,
  type AddUserReport,
  removeUser,
  type RemoveUserReport,
} from "./commands/users.js";
export type { Placed } from "./folders/party.js";
export type { KernelChoice, OpenOptions } from "./formats/manifest.js";
export type { ByteStream } from "./formats/wrapped-file.js";
export { type OpenTask, openTask } from "./jobs/open-task.js";
export type { Progress, Runner, Task, WorkOptions } from "./jobs/runner.js";
export { type ThreadOptions, threadRunner } from "./jobs/threads.js";
export type { Library } from "./library/library.js";
export { type LibraryOptions, openLibrary } from "./library/list.js";
export type { HandoutOptions } from "./service/downloads.js";
