/** The names of the files and folders of a placement. They count from 1, and none comes from stored data. */
import { join } from "node:path";
import type { Role } from "@splfr/core/internal";
import { listIfAny } from "../disk/files.js";

/** Whose keys a file holds. The dealer's holds what it drew, and lasts only while keys are made. */
export type KeysHolder = Role | "dealer";

export const SERVER_FILE = "server";
export const DEALER_FILE = "dealer";
export const CACHE_FILE = "cache";
export const CONTENT_FILE = "content";
export const DIGESTS_FILE = "digests";
export const NOISE_FILE = "noise";
export const TOKEN_FILE = "token";
export const TOKENS_FILE = "tokens";
export const SERVED_FOLDER = "served";
export const KEYS_FOLDER = "keys";
export const LIBRARY_FOLDER = "library";
export const DEALT_FOLDER = "dealt";
export const LEDGER_FOLDER = "ledger";
export const RESULTS_FOLDER = "results";
export const ROSTER_FOLDER = "roster";
export const ORIGIN_FILE = "origin";
export const PATCH_FILE = "patch";
export const STAMPS_FILE = "stamps";
export const LINEAGE_FILE = "lineage";
export const KEPT_FOLDER = "kept";
export const MIRRORS_FOLDER = "mirrors";
/** The downloads that `serve` has prepared. It can prepare them again if they are lost. */
export const PREPARED_FOLDER = "made";
/** A party's share of what `remove-user` writes, and the file in which it then keeps those keys. */
export const CIPHER_FILE = "cipher";
export const CIPHER_KEYS_FILE = "cipher-keys";
/** The name of an unfinished file of keys. `erase-keys` looks for it to find those that a crash has left. */
export const KEYS_DRAFT = "keys";
/** An empty file with this suffix, beside a round's keys, marks them as spent. */
export const SPENT_SUFFIX = ".spent";

/** The mark by which a client that waits for a broadcast says which generation it needs. */
export const HELD_GENERATION = "needs-generation";

/** What `place` and `refill` write in their output folder. */
export const PARTY_FOLDERS = {
  folders: /^(server|dealer|user-\d+)$/,
  unmarked: /^(server|dealer)([/\\]generation-\d+)?[/\\]library[/\\](small|file-\d+)$/,
  last: "server",
};

export function partyFolder(root: string, role: KeysHolder): string {
  return join(root, typeof role === "number" ? `user-${role + 1}` : role);
}

export function generationName(generation: number): string {
  return `generation-${generation + 1}`;
}

/** The generations that have an entry in a folder, in order. */
export function generationsIn(folder: string): number[] {
  return numberedIn(folder, "generation");
}

/** The numbers of a folder's entries that are called `STEM-1`, `STEM-2` and so on, from 0 and in order. */
export function numberedIn(folder: string, stem: string): number[] {
  const numbered = new RegExp(`^${stem}-[1-9]\\d*$`);
  return listIfAny(folder)
    .filter((name) => numbered.test(name))
    .map((name) => Number(name.slice(stem.length + 1)) - 1)
    .sort((a, b) => a - b);
}

export function roundName(round: number): string {
  return `round-${round + 1}`;
}

export function roundOfName(name: string): number | undefined {
  return /^round-[1-9]\d*$/.test(name) ? Number(name.slice("round-".length)) - 1 : undefined;
}

export function keysPath(folder: string, keyIndex: number): string {
  return join(folder, KEYS_FOLDER, roundName(keyIndex));
}

/** The rounds that have an entry in a folder, in order. */
export function roundsIn(folder: string, suffix = ""): number[] {
  return listIfAny(folder)
    .filter((name) => name.endsWith(suffix))
    .flatMap((name) => roundOfName(name.slice(0, name.length - suffix.length)) ?? [])
    .sort((a, b) => a - b);
}
