import { createPrivateKey, type JsonWebKey, type KeyObject } from "node:crypto";
import { join } from "node:path";
import { createFile, listIfAny, PRIVATE_FILE } from "../disk/files.js";
import { encodeHeader, readRecord } from "../formats/header.js";
import {
  decodeManifest,
  type KernelChoice,
  type Manifest,
  type ManifestFields,
} from "../formats/manifest.js";
import type { Seeds } from "../formats/seeds.js";
import { createDigests, PlacedLibrary } from "../library/placed.js";
import { LibraryWatch } from "../library/watch.js";
import { HolderFolder } from "./holder.js";
import { requireKind } from "./kind.js";
import { roundName, SERVED_FOLDER, SERVER_FILE } from "./names.js";

interface ServerFields extends ManifestFields {
  /** Where the library was when it was placed. */
  readonly library: string;
  /** When each file had last been modified by then. Version 0.1 did not record it. */
  readonly modified?: readonly number[];
  readonly signingKey: JsonWebKey;
  readonly seeds: Seeds;
}

/** How to open a server's folder. */
export interface ServerOptions {
  /** Where the library is, if it has moved since it was placed. */
  readonly library?: string;
  readonly kernel?: KernelChoice;
}

export class ServerFolder extends HolderFolder {
  readonly library: PlacedLibrary;

  private constructor(
    folder: string,
    manifest: Manifest,
    private readonly fields: ServerFields,
    library = fields.library,
  ) {
    super(folder, manifest, "server", fields.seeds);
    this.library = new PlacedLibrary(library, folder, manifest);
  }

  static create(folder: string, manifest: Manifest, fields: ServerFields, cells: Buffer): ServerFolder {
    createFile(join(folder, SERVER_FILE), encodeHeader("server", fields, cells), PRIVATE_FILE);
    createDigests(folder, manifest);
    return new ServerFolder(folder, manifest, fields);
  }

  static open(folder: string, options: ServerOptions = {}): ServerFolder {
    requireKind(folder, "server");
    const path = join(folder, SERVER_FILE);
    const { fields, block } = readRecord<ServerFields>(path, "server");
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
    return Math.max(...this.heldRounds().slice(-1), ...this.ledger.spentRounds().slice(-1), -1) + 1;
  }

  watchLibrary(): LibraryWatch {
    return new LibraryWatch(this.library, this.fields.modified);
  }

  /** Where `serve` keeps a round's queries and its broadcast. */
  servedPath(round: number, name = ""): string {
    return join(this.folder, SERVED_FOLDER, roundName(round), name);
  }

  /** The files of the queries that `serve` has accepted for a round. */
  acceptedQueries(round: number): string[] {
    const names = listIfAny(this.servedPath(round)).filter((name) => /^query-\d+$/.test(name));
    return names.map((name) => this.servedPath(round, name));
  }
}
