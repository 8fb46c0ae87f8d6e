import { dirname, join } from "node:path";
import { refuse } from "@splfr/core";
import { listIfAny, statIfAny } from "../disk/files.js";
import { resolveLinks } from "../disk/paths.js";
import { isCacheOf } from "../folders/cache.js";
import { spentRoundsIn } from "../folders/ledger.js";
import {
  CACHE_FILE,
  CONTENT_FILE,
  holderFolder,
  KEYS_FOLDER,
  keysPath,
  roundName,
  roundsIn,
} from "../folders/names.js";
import { readHeader } from "../formats/header.js";
import type { KeysFields } from "../formats/keys.js";
import type { Desk } from "./desk.js";

/** Where the users' folders are. */
export interface HandoutOptions {
  /** The output of `place`: by default the folder that holds the server's, unless the server is blind. */
  readonly caches?: string;
  /** Outputs of `refill`, or folders that hold some. They are looked through at each request. */
  readonly refills?: readonly string[];
}

/** Checks the options, and gives the function that lists what a user may download, as paths by name. */
export function handouts(desk: Desk, options: HandoutOptions): (user: number) => Map<string, string> {
  const { server, scheme } = desk;
  const { refills = [] } = options;
  if (scheme.blind) {
    if (options.caches !== undefined || refills.length > 0) {
      refuse(
        `${server.folder} is blind, and a cache or refill would show it the demands. Leave out --caches and --refills.`,
      );
    }
    return () => new Map();
  }
  const caches = options.caches ?? dirname(resolveLinks(server.folder));
  const isOurs = (user: number): boolean => isCacheOf(server.manifest, holderFolder(caches, user));
  if (options.caches !== undefined && !Array.from({ length: scheme.users }).some((_, user) => isOurs(user))) {
    refuse(`${caches} holds no cache of this placement. Name the folder that place wrote.`);
  }

  return (user) => {
    const own = holderFolder(caches, user);
    const files = new Map(
      isOurs(user) ? [CACHE_FILE, CONTENT_FILE].map((name) => [name, join(own, name)]) : [],
    );
    const roots = refills.flatMap((root) => [
      root,
      ...listIfAny(root)
        .filter((name) => !name.startsWith("."))
        .map((name) => join(root, name)),
    ]);
    const folders = [own, ...roots.map((root) => holderFolder(root, user))];
    const unspent = new Set(server.unspentRounds());
    const spentByUser = new Set(
      folders.filter((folder) => isCacheOf(server.manifest, folder)).flatMap(spentRoundsIn),
    );
    // A second copy of a cache has no record of the first one's queries, so it must not get their keys.
    const isFresh = (round: number): boolean =>
      unspent.has(round) && !spentByUser.has(round) && !desk.hasAsked(round, user);
    // Under the key update, a cache gets to the open round by way of those that are over.
    const isNeeded = (round: number): boolean => scheme.keyUpdate && server.ledger.isFinished(round);
    for (const folder of folders) {
      for (const round of roundsIn(join(folder, KEYS_FOLDER))) {
        if (!isFresh(round) && !isNeeded(round)) continue;
        const path = keysPath(folder, round);
        const { placement, id } = readHeader<KeysFields>(path, "keys").fields;
        const matches = !statIfAny(keysPath(server.folder, round)) || server.keys(round).id === id;
        if (placement === desk.placement && matches) files.set(roundName(round), path);
      }
    }
    return files;
  };
}

/** How large a user's file would be if every file of the library were as long as the longest. It shows no length but B. */
export function paddedBytes({ server }: Desk, name: string): number {
  const { scheme, layout } = server.manifest;
  if (name === CACHE_FILE) return 0;
  const inFiles = name === CONTENT_FILE ? scheme.memory.sub(scheme.keyMemory) : scheme.keyMemory;
  return Math.ceil(inFiles.valueOf() * layout.longest);
}
