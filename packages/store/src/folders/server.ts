import { createPrivateKey, type KeyObject } from "node:crypto";
import { join } from "node:path";
import {
  type FieldsOf,
  endOfLedger,
  FORMATS,
  roundsOfQuery,
  type ServerParty,
  versionFor,
} from "@splfr/core/internal";
import { createFile, listIfAny, PRIVATE_FILE, statIfAny } from "../disk/files.js";
import { encodeHeader, readRecord } from "../formats/header.js";
import { decodeManifest, type KernelChoice, type Manifest } from "../formats/manifest.js";
import { decodeQuery, type Query } from "../formats/query.js";
import { createDigests, openServedLibrary, PlacedLibrary, type ServedLibrary } from "../library/placed.js";
import { LibraryWatch } from "../library/watch.js";
import { PartyFolder } from "./party.js";
import { requireKind } from "./kind.js";
import { roundName, roundsIn, SERVED_FOLDER, SERVER_FILE } from "./names.js";

type ServerFields = FieldsOf<typeof FORMATS.server>;

/** How to open a server's folder. */
export interface ServerOptions {
  /** Where the library is, if it has moved since it was placed. A placement in blocks reads its own copy. */
  readonly library?: string;
  readonly kernel?: KernelChoice;
}

export class ServerFolder extends PartyFolder<"server"> implements ServerParty {
  readonly library: ServedLibrary;
  readonly queue: ServerParty["queue"];

  private constructor(
    folder: string,
    manifest: Manifest,
    private readonly fields: ServerFields,
    library = fields.library,
  ) {
    super(folder, manifest, "server", fields.seeds);
    this.library = openServedLibrary(library, folder, manifest);
    // Without keys, a round's number binds nobody.
    if (!this.keySource.spendsKeys) return;
    this.queue = {
      isEmpty: (round) => this.acceptedQueries(round).length === 0,
      queriesOf: (round) => this.acceptedQueries(round).map((path) => this.readQuery(path)),
    };
  }

  static create(folder: string, manifest: Manifest, fields: ServerFields, cells: Buffer): ServerFolder {
    createFile(
      join(folder, SERVER_FILE),
      encodeHeader(FORMATS.server, versionFor(manifest.scheme), fields, cells),
      PRIVATE_FILE,
    );
    createDigests(folder, manifest);
    return new ServerFolder(folder, manifest, fields);
  }

  static open(folder: string, options: ServerOptions = {}): ServerFolder {
    requireKind(folder, "server");
    const path = join(folder, SERVER_FILE);
    const { fields, block } = readRecord(path, FORMATS.server);
    return new ServerFolder(
      folder,
      decodeManifest(path, fields, block, options.kernel),
      fields,
      options.library,
    );
  }

  get signingKey(): KeyObject {
    return createPrivateKey({ key: this.fields.signingKey, format: "jwk" });
  }

  /** The first round that has no keys yet. */
  get nextNewRound(): number {
    return Math.max((this.heldRounds().at(-1) ?? -1) + 1, endOfLedger(this.ledger));
  }

  /** Nobody edits the server's own copy, so that needs no watch. */
  watchLibrary(): LibraryWatch | undefined {
    const { library } = this;
    return library instanceof PlacedLibrary ? new LibraryWatch(library, this.fields.modified) : undefined;
  }

  /** Reads and authenticates a user's query. */
  readQuery(path: string): Query {
    return decodeQuery(path, readRecord(path, FORMATS.query), this.manifest, this.seeds);
  }

  /** Whether a query was masked with the keys that this server holds for its rounds, as far as it holds any. */
  hasKeysOf(query: Query): boolean {
    return !this.keyFiles.differFrom(query.keys, roundsOfQuery(query));
  }

  /** Where `serve` keeps a round's queries and its broadcast. */
  servedPath(round: number, name = ""): string {
    return join(this.folder, SERVED_FOLDER, roundName(round), name);
  }

  /** The rounds in which `serve` has accepted a query. */
  servedRounds(): number[] {
    return roundsIn(join(this.folder, SERVED_FOLDER));
  }

  queryPath(round: number, user: number): string {
    return this.servedPath(round, `query-${user + 1}`);
  }

  hasAccepted(round: number, user: number): boolean {
    return statIfAny(this.queryPath(round, user)) !== undefined;
  }

  /** The files of the queries that `serve` has accepted for a round. */
  acceptedQueries(round: number): string[] {
    const names = listIfAny(this.servedPath(round)).filter((name) => /^query-\d+$/.test(name));
    return names.map((name) => this.servedPath(round, name));
  }
}
