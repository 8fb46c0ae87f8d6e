/** What the server and its clients say to each other. Users and rounds count from 1 on the wire. */

export interface Status {
  readonly placement: string;
  /** The round that takes queries, if there is one. */
  readonly round: number | null;
  /** The rounds of unspent keys, the open one included, or `null` where there is no limit. */
  readonly roundsLeft: number | null;
  readonly link: string | null;
  /** With blocks: the library's generation, and the id of the update that began it. */
  readonly generation?: number;
  readonly generationId?: string;
  /** If it is encrypted: the id of the current cipher key. */
  readonly cipherKey?: string;
  /** If the server is continuous: the most blocks that a query may ask for outside a round. */
  readonly queryBlocks?: number;
}

/** A broadcast that a continuous server has sent. */
export interface SentFile {
  readonly id: string;
  readonly bytes: number;
  readonly pieceBytes: number;
}

/** The broadcast that answers a query. */
export interface SentBroadcast extends SentFile {
  /** The slot at which the query starts in it. */
  readonly firstSlot: number;
  /** Where the scheme merges: other broadcasts that have some of its blocks. */
  readonly others?: readonly SentFile[];
}

/** A client of a server that merges keeps so many bytes of the latest broadcasts, and more. */
export const HEARD_BYTES = 2 ** 24;

/** Whether the users who have gathered for their caches are to make them from one stream. */
export interface Gathered {
  readonly shared: boolean;
}

export interface Checksums {
  /** For each file of a generation, in order. */
  readonly sha256: readonly string[];
}

export const PUBLICATIONS = ["patch", "stream"] as const;
export type PublicationKind = (typeof PUBLICATIONS)[number];

/** A patch or a stream. Its bytes are at its path, followed by the id. */
export interface PublicationStatus {
  readonly bytes: number;
  readonly id: string;
  /** If the server sends it over the link to those who wait: where, and in what pieces. */
  readonly link?: string;
  readonly pieceBytes?: number;
  /** Of a patch: whether users still share one sending of it. If not, a column's rows take fewer bytes. Earlier releases do not say. */
  readonly shared?: boolean;
}

/** A round goes from `open` through `closed` and `published` to `sent`, or stops at `failed` until it is tried again. */
export const ROUND_STATES = ["open", "closed", "failed", "published", "sent"] as const;
export type RoundState = (typeof ROUND_STATES)[number];

export interface RoundStatus {
  readonly state: RoundState;
  /** The broadcast's length, once it is published. */
  readonly bytes?: number;
  /** Derived from the broadcast's bytes. A server that is restored from a backup may give the same round other bytes. */
  readonly id?: string;
  /** The bytes of the broadcast in one datagram. Absent if the server takes no reports on it. */
  readonly pieceBytes?: number;
}

/** The answer to a report. */
export interface PassStatus {
  /** How many passes over the file have ended. */
  readonly passes: number;
  /** A pass has been `sent` since the report, or one is `pending`, or the report is `refused` and the client must use HTTP. */
  readonly outcome: "sent" | "pending" | "refused";
}

export interface FileList {
  /** The `id` follows from the file's bytes, and is its ETag. Earlier releases give none. */
  readonly files: readonly { readonly name: string; readonly bytes: number; readonly id?: string }[];
}

/** The body of every refusal. */
export interface Problem {
  readonly error: string;
  readonly message: string;
}

/** The names of the files that a user may download. A client writes under no other name. */
export const FILE_NAME = /^(cache|content|round-[1-9][0-9]{0,8})$/;
/** The id of a broadcast, a patch, a stream or a user's file. */
export const FILE_ID = /^[0-9a-f]{32}$/;
export const MOST_WAIT_SECONDS = 25;
/** The status, for a client that asks for it every few seconds. The server does not log these requests. */
export const WATCH_PATH = "/v1/status?watch";

export function roundPath(placement: string, round: number | string): string {
  return `/v1/placements/${placement}/rounds/${fromOne(round)}`;
}

export function queuePath(placement: string): string {
  return `/v1/placements/${placement}/queue`;
}

export function unicastPath(placement: string): string {
  return `/v1/placements/${placement}/unicast`;
}

export function publicationPath(placement: string, generation: number | string, kind: string): string {
  return `/v1/placements/${placement}/generations/${fromOne(generation)}/${kind}`;
}

export function reportsPath(placement: string, id: string): string {
  return `/v1/placements/${placement}/link/${id}/reports`;
}

export function filesPath(placement: string, user: number | string): string {
  return `/v1/placements/${placement}/users/${fromOne(user)}/files`;
}

export function rowsPath(placement: string, user: number | string, generation: number | string): string {
  return `/v1/placements/${placement}/users/${fromOne(user)}/rows/${fromOne(generation)}`;
}

export function gatheringPath(placement: string, user: number | string): string {
  return `/v1/placements/${placement}/users/${fromOne(user)}/gathering`;
}

export function cipherPath(placement: string, user: number | string): string {
  return `/v1/placements/${placement}/users/${fromOne(user)}/cipher`;
}

/** Adds 1 to an index. A placeholder such as `:round` stays as it is. */
function fromOne(index: number | string): number | string {
  return typeof index === "number" ? index + 1 : index;
}

export function isLoopback(host: string): boolean {
  return /^(localhost|127(\.\d{1,3}){3}|::1|\[::1\])$/i.test(host);
}
