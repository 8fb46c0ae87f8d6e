import { type LibraryFile, refuse, type Scheme, SplfrError } from "@splfr/core";
import { FORMATS } from "@splfr/core/internal";
import { bytesUnder, statIfAny } from "../disk/files.js";
import type { CacheFolder } from "../folders/cache.js";
import { DealerFolder } from "../folders/dealer.js";
import { kindOf, requireNewest } from "../folders/folder.js";
import { type DealingFolder, openParty } from "../folders/open.js";
import { againIfOvertaken } from "../folders/overtaken.js";
import { ServerFolder } from "../folders/server.js";
import { readHeader, readRecord, storedFormat } from "../formats/header.js";
import { generationIn, type OpenOptions } from "../formats/manifest.js";

/** A server's folder, a cache, or a dealer's folder. */
export interface FolderFacts {
  readonly kind: "server" | "cache" | "dealer";
  readonly placement: string;
  readonly scheme: Scheme;
  readonly files: readonly LibraryFile[];
  /** Whose cache it is. */
  readonly user?: number;
  /** Where the server expects the library or, with blocks, keeps its copy. */
  readonly library?: string;
  /** The rounds of unspent keys, or `null` where there is no limit: without keys, or under the key update. */
  readonly roundsLeft: number | null;
  /** The next round to spend or, for a dealer, to make. */
  readonly nextRound?: number;
  readonly spentRounds: number;
  /** Rounds that the server spent but did not finish sending. */
  readonly unfinishedRounds?: readonly number[];
  /** With blocks: how many updates it has had. */
  readonly generation?: number;
  readonly encrypted?: boolean;
  /** The column of a cache whose user shares it. */
  readonly column?: number;
  /** On a server: how many users it has now, and those that were removed. */
  readonly users?: number;
  readonly removedUsers?: readonly number[];
  readonly bytes: number;
}

/** A broadcast, a query, a round of keys, a stream or a patch, as its header describes it. No signature is checked. */
export interface FileFacts {
  readonly kind: "broadcast" | "query" | "keys" | "stream" | "patch";
  readonly placement: string;
  /** It is 0 for a stream or a patch, which belong to no round. */
  readonly round: number;
  /** With blocks: the slots of a broadcast or a query, or the rounds in a file of keys. */
  readonly slots?: number;
  /** Whose query or keys these are. The server's keys have no user. */
  readonly user?: number;
  /** How many updates came before it, if any did. A patch counts itself. */
  readonly generation?: number;
  /** An encrypted file shows neither its slots nor its generation. */
  readonly encrypted?: boolean;
  readonly bytes: number;
}

const WANTED = "Name a broadcast, a query, a round of keys, a stream, a patch, a server's folder or a cache.";

/**
 * Describes a folder or a file that splfr wrote, without showing a key or a demand.
 *
 * @example
 * ```js
 * import { createScheme } from "@splfr/core";
 * import { man } from "@splfr/pda-man";
 * import { inspect, openLibrary, place } from "@splfr/store";
 *
 * const scheme = createScheme({ pda: man.build({ users: 2, t: 1 }), files: 4 });
 * await place(await openLibrary("examples/library"), scheme, { out: "placed", rounds: 3 });
 *
 * const { kind, user, roundsLeft } = await inspect("placed/user-2");
 * console.log(kind, user, roundsLeft); // cache 1 3
 * ```
 */
export function inspect(
  path: string,
  { families }: Pick<OpenOptions, "families"> = {},
): Promise<FolderFacts | FileFacts> {
  return againIfOvertaken(path, () => {
    const stats = statIfAny(path) ?? refuse(`${path} does not exist. Check the path.`);
    if (stats.isDirectory())
      return kindOf(path) === "dealer" ? inspectDealer(path, { families }) : inspectParty(path, { families });
    return stats.isFile()
      ? inspectFile(path, stats.size)
      : refuse(`${path} is not a regular file. ${WANTED}`);
  });
}

function inspectDealer(path: string, options: OpenOptions): FolderFacts {
  const dealer = DealerFolder.open(path, options);
  const { manifest, library, nextNewRound } = dealer;
  return {
    kind: "dealer",
    placement: manifest.id,
    scheme: manifest.scheme,
    files: library.files,
    library: library.folder,
    roundsLeft: 0,
    nextRound: nextNewRound,
    spentRounds: 0,
    ...modesOf(dealer),
    bytes: bytesUnder(path),
  };
}

function inspectParty(path: string, options: OpenOptions): FolderFacts {
  const folder = openParty(path, options);
  const { id, scheme, partition } = folder.manifest;
  const spent = folder.keys.ledger.entries();
  const roundsLeft = folder.stock.roundsLeft();
  // A generation that has been cleared would seem to have no keys.
  requireNewest(folder);
  return {
    kind: folder instanceof ServerFolder ? "server" : "cache",
    placement: id,
    scheme,
    files: partition.files,
    ...(folder instanceof ServerFolder
      ? {
          library: folder.library.folder,
          unfinishedRounds: spent
            .map(({ first }) => first)
            .filter((round) => !folder.keys.ledger.isFinished(round)),
          ...usersOf(folder),
        }
      : { user: folder.role, ...(folder.column !== folder.role && { column: folder.column }) }),
    ...modesOf(folder),
    roundsLeft,
    nextRound: folder.stock.nextRound(),
    spentRounds: spent.reduce((rounds, { count }) => rounds + count, 0),
    bytes: bytesUnder(path),
  };
}

function modesOf(folder: DealingFolder | CacheFolder): Pick<FolderFacts, "generation" | "encrypted"> {
  const { generation } = folder.onDisk;
  return {
    ...(generation && { generation: generation.number }),
    ...(folder.keyring.isEncrypted && { encrypted: true }),
  };
}

function usersOf({ roster, manifest }: ServerFolder): Pick<FolderFacts, "users" | "removedUsers"> {
  const isAsPlanned = roster.columns.length === manifest.scheme.users && roster.removed.size === 0;
  return isAsPlanned ? {} : { users: roster.memberCount, removedUsers: [...roster.removed] };
}

function inspectEncrypted(path: string, bytes: number): FileFacts {
  const { placement, holds: kind, key, round = 0 } = readHeader(path, FORMATS.encrypted).fields;
  if (kind === "cipher") refuse(`${path} holds cipher keys, for add-keys. ${WANTED}`);
  return { kind, placement, round, user: typeof key === "number" ? key : undefined, encrypted: true, bytes };
}

function inspectFile(path: string, bytes: number): FileFacts {
  const kind = storedFormat(path)?.name;
  if (!kind || !Object.hasOwn(FORMATS, kind)) {
    throw new SplfrError(
      "damaged",
      `${path} is not a file that this splfr stores, or its start is damaged. ${WANTED}`,
    );
  }
  if (kind === "encrypted") return inspectEncrypted(path, bytes);
  if (kind === "stream" || kind === "patch") {
    const header = kind === "patch" ? readHeader(path, FORMATS.patch) : readHeader(path, FORMATS.stream);
    const last = header.version === 3 ? { ...header.fields.steps.at(-1) } : header.fields;
    return {
      kind,
      placement: header.fields.placement,
      round: 0,
      generation: generationIn(last).number,
      bytes,
    };
  }
  if (kind !== "broadcast" && kind !== "query" && kind !== "keys")
    refuse(`${path} is a ${kind} file. ${WANTED}`);
  const { fields } = (kind === "query" ? readRecord : readHeader)(path, FORMATS[kind]);
  const slots = "slots" in fields ? fields.slots : "rounds" in fields ? fields.rounds : undefined;
  const user =
    kind !== "broadcast" && "holder" in fields && typeof fields.holder === "number"
      ? fields.holder
      : undefined;
  return {
    kind,
    placement: fields.placement,
    round: fields.round,
    ...(typeof slots === "number" && { slots }),
    user,
    ...(generationIn(fields).number > 0 && { generation: generationIn(fields).number }),
    bytes,
  };
}
