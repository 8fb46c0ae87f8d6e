/** Files of keys. Version 1 holds one round for whole files, and version 2 any number for blocks. */
import { randomBytes } from "node:crypto";
import { crc32 } from "node:zlib";
import { guaranteesOf, LIMITS } from "@splfr/core";
import {
  damaged,
  type FieldsOf,
  FORMATS,
  type IndexedBytes,
  numbersIn,
  Offsets,
  type RoundKeys,
  type RoundSecrets,
  type Run,
  SecretsFormat,
  STORED_BYTES,
} from "@splfr/core/internal";
import { mismatched } from "../disk/failures.js";
import {
  createPrivateFile,
  keepingFilesOpen,
  piecesAt,
  readStored,
  withFile,
  writeAt,
} from "../disk/files.js";
import { checkSize, DIGEST_BYTES, encodeHeader, type Header, readHeader } from "./header.js";
import { StripeFile } from "./indexed-files.js";
import { generationIn, type Manifest, requireGeneration, storedGeneration } from "./manifest.js";
import type { KeysHolder } from "./names.js";

/** Some bytes to be copied or sent: `head`, and then `length` bytes of a file from `start` on. */
export interface Excerpt {
  readonly head: Uint8Array;
  readonly path: string;
  readonly start: number;
  readonly length: number;
}

/** A party's keys for a run of rounds: one round of whole files, or any number in blocks. */
export interface KeysFile extends Run {
  readonly path: string;
  /** Tells apart two sets of keys that were made for the same round. */
  readonly id: string;
  /** A round's secrets, and a user's keys, the server's pads, or the dealer's security keys. */
  at(keyIndex: number): RoundKeys;
  /** Checks the file to its last byte, or only some of its rounds. */
  verify(rounds?: Run): void;
  /** The file that would hold only some of its rounds. */
  excerpt(rounds: Run): Excerpt;
}

/** The id of the keys from each of some rounds on, as queries and broadcasts name them. */
export type KeysIds = readonly { readonly round: number; readonly id: string }[];

function nameOf(role: KeysHolder): string {
  return typeof role === "number" ? `user ${role + 1}` : `the ${role}`;
}

/** Reads the header of a file of keys, and checks that it is for this holder and, if one is given, of this round. */
function readKeysHeader(
  path: string,
  { id }: Manifest,
  holder: KeysHolder,
  keyIndex?: number,
): Header<typeof FORMATS.keys> {
  const header = readHeader(path, FORMATS.keys);
  const { fields } = header;
  if (fields.placement !== id) mismatched(path, "holds keys of another placement");
  if (fields.holder !== holder)
    mismatched(path, `holds keys for ${nameOf(fields.holder)}, not for ${nameOf(holder)}`);
  if (keyIndex !== undefined && fields.round !== keyIndex)
    mismatched(path, `holds the keys of round ${fields.round + 1}`);
  return header;
}

/** Tells apart two sets of keys that were made for the same round, or two generations with the same number. */
export function drawId(): string {
  return randomBytes(8).toString("hex");
}

/** Starts a file with one round, and gives the place for its packets. */
export function createRoundFile(
  path: string,
  manifest: Manifest,
  holder: KeysHolder,
  id: string,
  secrets: RoundSecrets,
): IndexedBytes {
  const fields = { placement: manifest.id, holder, round: secrets.keyIndex, id };
  const packed = new SecretsFormat(manifest.scheme, holder, 1).pack(secrets);
  const header = encodeHeader(FORMATS.keys, 1, fields, packed);
  createPrivateFile(path, header);
  const stored = { digest: header.subarray(-DIGEST_BYTES), length: header.length };
  return new StripeFile(path, stored, manifest.partition.keyLengths(holder));
}

/** Opens a file with one round, after the checks of `readKeysHeader`. */
export function openRoundFile(
  path: string,
  manifest: Manifest,
  holder: KeysHolder,
  keyIndex?: number,
): KeysFile {
  const header = readKeysHeader(path, manifest, holder, keyIndex);
  const { fields, block } = header;
  const format = new SecretsFormat(manifest.scheme, holder, 1);
  if (header.version !== 1 || block.length !== format.bytes)
    damaged(path, "its secrets are not those of this scheme");
  const packets = new StripeFile(path, header, manifest.partition.keyLengths(holder));
  return {
    path,
    id: fields.id,
    first: fields.round,
    count: 1,
    at: () => ({ ...format.unpack(fields.round, block), packets }),
    verify: () => packets.verify(),
    excerpt: () => ({ head: new Uint8Array(0), path, start: 0, length: packets.length }),
  };
}

/** Copies into a new private file. A plain copy would keep the permissions of the source, which may be too wide. */
export function copyPrivately({ head, path, start, length }: Excerpt, to: string): void {
  createPrivateFile(to, head);
  withFile(to, "r+", (fd) => {
    let position = head.length;
    for (const piece of piecesAt(path, start, length)) {
      writeAt(fd, piece, position);
      position += piece.length;
    }
    if (position < head.length + length) damaged(path, "it is cut short");
  });
}

/** Whether an update retires the keys. Privacy keys are sums of blocks, while security keys do not depend on the library. */
export function followsLibrary({ scheme }: Manifest): boolean {
  return guaranteesOf(scheme.variant).private;
}

type Fields = FieldsOf<typeof FORMATS.keys, 2>;
type Section = "secrets" | "packets";

/** Some rounds that are being made. */
export interface KeysDraft {
  /** Takes a round's secrets, and gives the place for its packets. */
  add(secrets: RoundSecrets): IndexedBytes;
  store(): void;
}

/** A file of version 2. Each round is a record of one size: its secrets, and then its packets. */
export class KeysBatch implements KeysFile {
  readonly id: string;
  readonly first: number;
  readonly count: number;
  readonly #secrets: SecretsFormat;
  /** Where each stripe starts among a round's packets. */
  readonly #stripes: Offsets;
  readonly #sections: Record<Section, { readonly start: number; readonly bytes: number }>;
  readonly #recordBytes: number;

  private constructor(
    readonly path: string,
    { scheme, partition }: Manifest,
    private readonly fields: Fields,
    private readonly headerBytes: number,
  ) {
    [this.id, this.first, this.count] = [fields.id, fields.round, fields.rounds];
    this.#secrets = new SecretsFormat(scheme, fields.holder, 2);
    this.#stripes = new Offsets(partition.keyLengths(fields.holder));
    const secrets = { start: 0, bytes: this.#secrets.bytes };
    const packets = { start: secrets.bytes + STORED_BYTES.crc, bytes: this.#stripes.end };
    this.#sections = { secrets, packets };
    this.#recordBytes = packets.start + packets.bytes + STORED_BYTES.crc;
  }

  /** Starts a file. Its rounds are written afterwards, in any order. */
  static create(
    path: string,
    manifest: Manifest,
    holder: KeysHolder,
    id: string,
    { first, count }: Run,
  ): KeysBatch {
    const fields = {
      placement: manifest.id,
      holder,
      round: first,
      id,
      rounds: count,
      generation: followsLibrary(manifest) ? storedGeneration(manifest.generation) : undefined,
    };
    const header = encodeHeader(FORMATS.keys, 2, fields);
    createPrivateFile(path, header);
    return new KeysBatch(path, manifest, fields, header.length);
  }

  static open(path: string, manifest: Manifest, holder: KeysHolder, keyIndex?: number): KeysBatch {
    const header = readKeysHeader(path, manifest, holder, keyIndex);
    if (header.version !== 2 || header.fields.rounds > LIMITS.roundsInBlocks)
      damaged(path, "its rounds are not those of this scheme");
    if (followsLibrary(manifest)) {
      const own = { owner: "the folder that it is for", generation: manifest.generation };
      const whenOld =
        "An update has retired its keys. Make a new refill: a dealer must apply the patch first.";
      requireGeneration(path, generationIn(header.fields), own, whenOld);
    }
    return new KeysBatch(path, manifest, header.fields, header.length);
  }

  /** The packets are read only if they are asked for. */
  at(keyIndex: number): RoundKeys {
    let packets: IndexedBytes | undefined;
    const stored = (): IndexedBytes => (packets ??= this.#stripesIn(this.#read(keyIndex, "packets")));
    return {
      ...this.#secrets.unpack(keyIndex, this.#read(keyIndex, "secrets")),
      packets: {
        read: (stripe, regions) => stored().read(stripe, regions),
        write() {
          throw new TypeError("a batch of keys is written through a draft");
        },
      },
    };
  }

  draft(rounds: Run): KeysDraft {
    const records = Buffer.alloc(rounds.count * this.#recordBytes);
    const startOf = (keyIndex: number, section: Section): number =>
      (keyIndex - rounds.first) * this.#recordBytes + this.#sections[section].start;
    const bytesOf = (keyIndex: number, section: Section): Buffer => {
      const start = startOf(keyIndex, section);
      return records.subarray(start, start + this.#sections[section].bytes);
    };
    return {
      add: (secrets) => {
        bytesOf(secrets.keyIndex, "secrets").set(this.#secrets.pack(secrets));
        return this.#stripesIn(bytesOf(secrets.keyIndex, "packets"));
      },
      store: () => {
        for (const keyIndex of numbersIn(rounds)) {
          for (const section of ["secrets", "packets"] as const) {
            const bytes = bytesOf(keyIndex, section);
            const end = startOf(keyIndex, section) + bytes.length;
            records.writeUInt32LE(this.#checksum(keyIndex, section, bytes), end);
          }
        }
        withFile(this.path, "r+", (fd) => writeAt(fd, records, this.#positionOf(rounds.first)));
      },
    };
  }

  verify(rounds?: Run): void {
    if (!rounds) checkSize(this.path, this.#positionOf(this.first + this.count));
    for (const keyIndex of numbersIn(rounds ?? this))
      for (const section of ["secrets", "packets"] as const) this.#read(keyIndex, section);
  }

  excerpt({ first, count }: Run): Excerpt {
    const head = encodeHeader(FORMATS.keys, 2, { ...this.fields, round: first, rounds: count });
    return { head, path: this.path, start: this.#positionOf(first), length: count * this.#recordBytes };
  }

  #positionOf(keyIndex: number): number {
    return this.headerBytes + (keyIndex - this.first) * this.#recordBytes;
  }

  #stripesIn(packets: Buffer): IndexedBytes {
    return {
      read: (stripe, [into]) =>
        into.set(packets.subarray(this.#stripes.of(stripe), this.#stripes.of(stripe + 1))),
      write: (stripe, [bytes]) => packets.set(bytes, this.#stripes.of(stripe)),
    };
  }

  #read(keyIndex: number, section: Section): Buffer {
    const { start, bytes: length } = this.#sections[section];
    const stored = Buffer.allocUnsafeSlow(length + STORED_BYTES.crc);
    // Erasing some rounds replaces the file, so it must not stay open for the length of a job.
    keepingFilesOpen(() => readStored(this.path, stored, this.#positionOf(keyIndex) + start));
    const bytes = stored.subarray(0, length);
    if (stored.readUInt32LE(length) !== this.#checksum(keyIndex, section, bytes))
      damaged(this.path, `round ${keyIndex + 1} fails its checksum`);
    return bytes;
  }

  /** The checksum does not cover the header, so that a record can be copied into an excerpt unchanged. */
  #checksum(keyIndex: number, section: Section, bytes: Uint8Array): number {
    const { placement, holder, id } = this.fields;
    const start = crc32(`${placement} ${holder} ${id} ${keyIndex} ${section}`);
    // zlib starts afresh when it is handed no bytes at all.
    return bytes.length === 0 ? start : crc32(bytes, start);
  }
}
