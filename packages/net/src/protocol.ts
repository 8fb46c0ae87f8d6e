/** What the server and its clients say to each other. Users and rounds count from 1 on the wire. */

export interface Status {
  readonly placement: string;
  /** The round that takes queries, if there is one. */
  readonly round: number | null;
  /** The rounds of unspent keys, the open one included, or `null` where there is no limit. */
  readonly roundsLeft: number | null;
  readonly link: string | null;
}

/** A round goes from `open` through `closed` and `published` to `sent`, or stops at `failed` until it is tried again. */
export const ROUND_STATES = ["open", "closed", "failed", "published", "sent"] as const;
export type RoundState = (typeof ROUND_STATES)[number];

export interface RoundStatus {
  readonly state: RoundState;
  /** The broadcast's length, once it is published. */
  readonly bytes?: number;
  /** Follows from the broadcast's bytes. A server that is restored from a backup makes a round again, with others. */
  readonly id?: string;
}

export interface FileList {
  readonly files: readonly { readonly name: string; readonly bytes: number }[];
}

/** The body of every refusal. */
export interface Problem {
  readonly error: string;
  readonly message: string;
}

/** All that a user may download. A client writes under no other name. */
export const FILE_NAME = "^(cache|content|round-[1-9][0-9]{0,8})$";
export const BROADCAST_ID = "^[0-9a-f]{32}$";
export const MOST_WAIT_SECONDS = 25;

export function roundPath(placement: string, round: number | string): string {
  return `/v1/placements/${placement}/rounds/${typeof round === "number" ? round + 1 : round}`;
}

export function filesPath(placement: string, user: number | string): string {
  return `/v1/placements/${placement}/users/${typeof user === "number" ? user + 1 : user}/files`;
}

export function isLoopback(host: string): boolean {
  return /^(localhost|127(\.\d{1,3}){3}|::1|\[::1\])$/i.test(host);
}
