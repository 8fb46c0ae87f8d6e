import { type LibraryFile, refuse, type Scheme, SplfrError } from "@splfr/core";
import { formatOf, FORMATS, isFormat } from "@splfr/core/internal";
import { explained } from "../disk/failures.js";
import { statIfAny } from "../disk/files.js";
import { bytesUnder } from "../disk/tree.js";
import { DealerFolder } from "../folders/dealer.js";
import { kindOf } from "../folders/kind.js";
import { openParty } from "../folders/open.js";
import { ServerFolder } from "../folders/server.js";
import { readHeader, readPrefix, readRecord, withStored } from "../formats/header.js";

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
  readonly bytes: number;
}

/** A broadcast, a query or a round of keys, as its header describes it. No signature is checked. */
export interface FileFacts {
  readonly kind: "broadcast" | "query" | "keys";
  readonly placement: string;
  readonly round: number;
  /** With blocks: the slots of a broadcast or a query, or the rounds in a file of keys. */
  readonly slots?: number;
  /** Whose query or keys these are. The server's keys have no user. */
  readonly user?: number;
  readonly bytes: number;
}

const WANTED = "Name a broadcast, a query, a round of keys, a server's folder or a cache.";

/** Describes something that splfr stored, without showing a key or a demand. */
export function inspect(path: string): Promise<FolderFacts | FileFacts> {
  return explained(() => {
    const stats = statIfAny(path) ?? refuse(`${path} does not exist. Check the path.`);
    if (stats.isDirectory()) return kindOf(path) === "dealer" ? inspectDealer(path) : inspectParty(path);
    return stats.isFile()
      ? inspectFile(path, stats.size)
      : refuse(`${path} is not a regular file. ${WANTED}`);
  });
}

function inspectDealer(path: string): FolderFacts {
  const { manifest, library, nextNewRound } = DealerFolder.open(path);
  return {
    kind: "dealer",
    placement: manifest.id,
    scheme: manifest.scheme,
    files: library.files,
    library: library.folder,
    roundsLeft: 0,
    nextRound: nextNewRound,
    spentRounds: 0,
    bytes: bytesUnder(path),
  };
}

function inspectParty(path: string): FolderFacts {
  const folder = openParty(path);
  const { id, scheme, layout } = folder.manifest;
  const spent = folder.ledger.entries();
  return {
    kind: folder instanceof ServerFolder ? "server" : "cache",
    placement: id,
    scheme,
    files: layout.files,
    ...(folder instanceof ServerFolder
      ? {
          library: folder.library.folder,
          unfinishedRounds: spent
            .map(({ first }) => first)
            .filter((round) => !folder.ledger.isFinished(round)),
        }
      : { user: folder.role }),
    roundsLeft: folder.roundsLeft,
    nextRound: folder.keySource.nextRound(folder),
    spentRounds: spent.reduce((rounds, { count }) => rounds + count, 0),
    bytes: bytesUnder(path),
  };
}

function inspectFile(path: string, bytes: number): FileFacts {
  const kind = formatOf(withStored(path, readPrefix))?.name;
  if (!kind || !isFormat(kind)) {
    throw new SplfrError(
      "damaged",
      `${path} is not a file that this splfr stores, or its start is damaged. ${WANTED}`,
    );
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
    bytes,
  };
}
