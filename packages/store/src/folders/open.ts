import { refuse } from "@splfr/core";
import type { OpenOptions } from "../formats/manifest.js";
import { CacheFolder } from "./cache.js";
import { DealerFolder } from "./dealer.js";
import { isPlaced, kindOf } from "./folder.js";
import { ServerFolder, type ServerOptions } from "./server.js";

/** Opens a folder that holds keys. */
export function openParty(path: string, options: OpenOptions): ServerFolder | CacheFolder {
  const kind = kindOf(path);
  if (kind === "dealer")
    refuse(`${path} is a dealer's folder, which holds no keys. Name a server's folder or a cache.`);
  if (!kind && !isPlaced(path)) {
    refuse(
      `${path} is neither a server's folder nor a cache. Name one that place wrote, such as placed/server or placed/user-1.`,
    );
  }
  return kind === "server" ? ServerFolder.open(path, options) : CacheFolder.open(path, options);
}

/** A folder from which keys can be made. */
export type DealingFolder = ServerFolder | DealerFolder;

export function openDealing(path: string, options: ServerOptions): DealingFolder {
  return kindOf(path) === "dealer" ? DealerFolder.open(path, options) : ServerFolder.open(path, options);
}

/** Opens a folder that takes patches and cipher keys from the server. */
export function openRecipient(path: string, options: OpenOptions): CacheFolder | DealerFolder {
  return kindOf(path) === "dealer" ? DealerFolder.open(path, options) : CacheFolder.open(path, options);
}
