import { join } from "node:path";
import { type FieldsOf, FORMATS, versionFor } from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { createFile, createMark, PRIVATE_FILE, PRIVATE_FOLDER, syncFolder } from "../disk/files.js";
import { encodeHeader, readRecord } from "../formats/header.js";
import { decodeManifest, type Manifest } from "../formats/manifest.js";
import { openServedLibrary, type ServedLibrary } from "../library/placed.js";
import { DEALER_FILE, DEALT_FOLDER, roundName, roundsIn } from "./names.js";
import type { ServerOptions } from "./server.js";

type DealerFields = FieldsOf<typeof FORMATS.dealer>;

/** What the dealer of a blind server keeps. It is enough to make keys, and has no signing key and no seed. */
export class DealerFolder {
  readonly library: ServedLibrary;

  private constructor(
    readonly folder: string,
    readonly manifest: Manifest,
    private readonly fields: DealerFields,
    library = fields.library,
  ) {
    this.library = openServedLibrary(library, folder, manifest);
  }

  static create(folder: string, fields: DealerFields, cells: Buffer, library: ServedLibrary): void {
    disk.mkdir(join(folder, DEALT_FOLDER), PRIVATE_FOLDER);
    createFile(
      join(folder, DEALER_FILE),
      encodeHeader(FORMATS.dealer, versionFor(fields.scheme), fields, cells),
      PRIVATE_FILE,
    );
    library.copyTo(folder);
  }

  static open(folder: string, options: ServerOptions = {}): DealerFolder {
    const path = join(folder, DEALER_FILE);
    const { fields, block } = readRecord(path, FORMATS.dealer);
    return new DealerFolder(
      folder,
      decodeManifest(path, fields, block, options.kernel),
      fields,
      options.library,
    );
  }

  /** The first round that has no keys yet. */
  get nextNewRound(): number {
    return Math.max(this.fields.rounds, (roundsIn(join(this.folder, DEALT_FOLDER)).at(-1) ?? -1) + 1);
  }

  /** Notes that the rounds up to this one have their keys. */
  noteDealt(round: number): void {
    disk.mkdir(join(this.folder, DEALT_FOLDER), PRIVATE_FOLDER);
    syncFolder(this.folder);
    createMark(join(this.folder, DEALT_FOLDER, roundName(round)));
  }
}
