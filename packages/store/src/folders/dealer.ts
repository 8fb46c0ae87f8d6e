import { createPublicKey, type KeyObject } from "node:crypto";
import { join } from "node:path";
import { refuse } from "@splfr/core";
import { type FieldsOf, FORMATS } from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { createFile, createMark, PRIVATE_FILE, PRIVATE_FOLDER, syncFolder } from "../disk/files.js";
import { encodeHeader, readRecord } from "../formats/header.js";
import type { Keyring } from "../formats/keyring.js";
import { decodeManifest, type Manifest, manifestFields, manifestVersion } from "../formats/manifest.js";
import type { Recipient } from "../formats/parties.js";
import { openServedLibrary, type ServedLibrary } from "../library/placed.js";
import { recipientKeyring } from "./cipher-keys.js";
import { clearHomesBefore, homeOf } from "./home.js";
import { DEALER_FILE, DEALT_FOLDER, roundName, roundsIn } from "./names.js";
import type { ServerOptions } from "./server.js";

type DealerFields = FieldsOf<typeof FORMATS.dealer, 2>;

/** What the dealer of a blind server keeps. It is enough to make keys and to take patches, and has no signing key. */
export class DealerFolder implements Recipient {
  readonly library: ServedLibrary;
  readonly keyring: Keyring;

  private constructor(
    readonly folder: string,
    home: string,
    readonly manifest: Manifest,
    private readonly fields: DealerFields,
    private readonly cells: Buffer,
    library = fields.library,
  ) {
    this.library = openServedLibrary(library, home, manifest);
    this.keyring = recipientKeyring(folder, fields, "dealer", fields.seed);
  }

  static create(folder: string, fields: DealerFields, cells: Buffer, library: ServedLibrary): void {
    disk.mkdir(join(folder, DEALT_FOLDER), PRIVATE_FOLDER);
    writeDealer(folder, fields, cells);
    library.copyTo(folder);
  }

  static open(folder: string, options: ServerOptions = {}): DealerFolder {
    const home = homeOf(folder);
    const path = join(home, DEALER_FILE);
    const { fields, block } = readRecord(path, FORMATS.dealer);
    return new DealerFolder(
      folder,
      home,
      decodeManifest(path, fields, block, options),
      fields,
      block,
      options.library,
    );
  }

  get publicKey(): KeyObject {
    const key =
      this.fields.publicKey ??
      refuse(`${this.folder} has no key to check a patch with. Place the library again.`);
    return createPublicKey({ key, format: "jwk" });
  }

  /** Writes its manifest for a later generation. */
  writeManifest(home: string, next: Manifest): void {
    writeDealer(home, { ...this.fields, ...manifestFields(next) }, this.cells);
  }

  /** Removes what earlier generations have left. */
  tidy(): void {
    clearHomesBefore(this.folder, this.manifest.generation.number);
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

function writeDealer(home: string, fields: DealerFields, cells: Buffer): void {
  createFile(
    join(home, DEALER_FILE),
    encodeHeader(FORMATS.dealer, manifestVersion(fields), fields, cells),
    PRIVATE_FILE,
  );
}
