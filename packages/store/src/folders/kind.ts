import { join } from "node:path";
import { refuse } from "@splfr/core";
import { formatOf } from "@splfr/core/internal";
import { unlessTheDiskFails } from "../disk/failures.js";
import { statIfAny } from "../disk/files.js";
import { missing, readPrefix, withStored } from "../formats/header.js";
import { PLUGIN_VERSION } from "../formats/manifest.js";
import { homeOf } from "./home.js";
import { CACHE_FILE, CONTENT_FILE, DEALER_FILE, DEALT_FOLDER, DIGESTS_FILE, SERVER_FILE } from "./names.js";

/** Each kind of folder, with the file that tells it. */
const KINDS = [
  ["server", SERVER_FILE],
  ["cache", CACHE_FILE],
  ["dealer", DEALER_FILE],
] as const;

export function kindOf(folder: string): (typeof KINDS)[number][0] | undefined {
  return KINDS.find(([, file]) => statIfAny(join(folder, file))?.isFile())?.[0];
}

/** A folder that has lost the file which tells its kind is damaged, and not a slip in a path. */
function reportLostKind(folder: string): void {
  if (statIfAny(join(folder, DEALT_FOLDER))?.isDirectory()) missing(join(folder, DEALER_FILE));
  const home = homeOf(folder);
  if (statIfAny(join(home, DIGESTS_FILE))?.isFile()) missing(join(folder, SERVER_FILE));
  if (statIfAny(join(home, CONTENT_FILE))?.isFile()) missing(join(folder, CACHE_FILE));
}

export function requireKind(folder: string, kind: "server" | "cache"): void {
  const found = kindOf(folder);
  if (found === kind) return;
  if (!found) reportLostKind(folder);
  const [what, wanted] =
    kind === "server"
      ? ["server's folder", "the folder server"]
      : ["cache", "one of the folders user-1, user-2, …"];
  const instead = found === "dealer" ? ", but a dealer's folder, which can only refill" : "";
  refuse(`${folder} is not a ${what}${instead}. Name ${wanted} that place wrote.`);
}

/** Whether `place` wrote this folder. It reports one that has lost the file which would tell. */
export function isPlaced(folder: string): boolean {
  if (kindOf(folder)) return true;
  reportLostKind(folder);
  return false;
}

/** Whether a folder is known to open without any plugin's family. It reads one line, and leaves all errors to the opening. */
export function needsNoFamilies(folder: string): boolean {
  let version: number | undefined;
  unlessTheDiskFails(() => {
    const kind = kindOf(folder);
    if (kind) version = formatOf(withStored(join(folder, kind), readPrefix))?.version;
  });
  return version !== undefined && version < PLUGIN_VERSION;
}
