import { createPublicKey, type KeyObject } from "node:crypto";
import { join } from "node:path";
import { refuse } from "@splfr/core";
import { type FieldsOf, FORMATS } from "@splfr/core/internal";
import { createMark, createPrivateFile, createPrivateFolder, syncFolder } from "../disk/files.js";
import { encodeHeader, readRecord } from "../formats/header.js";
import { type Keyring, recipientKeyring } from "../formats/keyring.js";
import { decodeManifest, type Manifest, manifestFields, manifestVersion } from "../formats/manifest.js";
import { DEALER_FILE, DEALT_FOLDER, roundName, roundsIn } from "../formats/names.js";
import type { Recipient } from "../formats/signatures.js";
import type { PartitionOnDisk, ServedLibrary } from "../partition/on-disk.js";
import { clearGenerationsBefore, generationDirOf } from "./folder.js";
import { onDiskOf } from "./party.js";
import type { ServerOptions } from "./server.js";

type DealerFields = FieldsOf<typeof FORMATS.dealer, 2>;

/** What the dealer of a blind server keeps. It is enough to make keys and to take patches, and has no signing key. */
export class DealerFolder implements Recipient {
  readonly onDisk: PartitionOnDisk;
  readonly library: ServedLibrary;
  readonly keyring: Keyring;

  private constructor(
    readonly folder: string,
    readonly generationDir: string,
    readonly manifest: Manifest,
    private readonly fields: DealerFields,
    private readonly cells: Buffer,
    library = fields.library,
  ) {
    this.onDisk = onDiskOf(manifest);
    this.library = this.onDisk.openLibrary(library, generationDir);
    this.keyring = recipientKeyring(folder, fields, "dealer", fields.seed);
  }

  static create(folder: string, fields: DealerFields, cells: Buffer, library: ServedLibrary): void {
    createPrivateFolder(join(folder, DEALT_FOLDER));
    writeDealer(folder, fields, cells);
    library.copyTo(folder);
  }

  static open(folder: string, options: ServerOptions = {}): DealerFolder {
    const generationDir = generationDirOf(folder);
    const path = join(generationDir, DEALER_FILE);
    const { fields, block } = readRecord(path, FORMATS.dealer);
    const manifest = decodeManifest(path, fields, block, options);
    return new DealerFolder(folder, generationDir, manifest, fields, block, options.library);
  }

  get publicKey(): KeyObject {
    const key =
      this.fields.publicKey ??
      refuse(`${this.folder} has no key to check a patch with. Place the library again.`);
    return createPublicKey({ key, format: "jwk" });
  }

  /** Writes its manifest for a later generation. */
  writeManifest(generationDir: string, next: Manifest): void {
    writeDealer(generationDir, { ...this.fields, ...manifestFields(next) }, this.cells);
  }

  /** Removes what earlier generations have left. */
  tidy(): void {
    clearGenerationsBefore(this.folder, this.manifest.generation.number);
  }

  /** The first round that has no keys yet. */
  get nextNewRound(): number {
    return Math.max(this.fields.rounds, (roundsIn(join(this.folder, DEALT_FOLDER)).at(-1) ?? -1) + 1);
  }

  /** Notes that the rounds up to this one have their keys. */
  noteDealt(keyIndex: number): void {
    createPrivateFolder(join(this.folder, DEALT_FOLDER));
    syncFolder(this.folder);
    createMark(join(this.folder, DEALT_FOLDER, roundName(keyIndex)));
  }
}

function writeDealer(generationDir: string, fields: DealerFields, cells: Buffer): void {
  const record = encodeHeader(FORMATS.dealer, manifestVersion(fields), fields, cells);
  createPrivateFile(join(generationDir, DEALER_FILE), record);
}
