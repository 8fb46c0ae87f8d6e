/** A file with many rounds of keys for blocks. Each round is a record of one size: its secrets, and then its packets. */
import { crc32 } from "node:zlib";
import { LIMITS } from "@splfr/core";
import {
  type FieldsOf,
  FORMATS,
  numbersIn,
  type RoundKeys,
  type RoundSecrets,
  type Run,
  STORED_BYTES,
  type Stripes,
  tightPacking,
} from "@splfr/core/internal";
import { damaged } from "../disk/failures.js";
import { createFile, PRIVATE_FILE, withFile, writeAt } from "../disk/files.js";
import { generationIn, requireGeneration, storedGeneration } from "./generation.js";
import { checkSize, encodeHeader, readHeader } from "./header.js";
import {
  checkOwner,
  type Excerpt,
  followsLibrary,
  type KeysFile,
  type KeysRole,
  packetsOf,
  SecretsFormat,
} from "./keys-file.js";
import type { Manifest } from "./manifest.js";
import { withReader } from "./reading.js";

type Fields = FieldsOf<typeof FORMATS.keys, 2>;
type Section = "secrets" | "packets";

/** Some rounds that are being made. */
export interface KeysDraft {
  /** Takes a round's secrets, and gives the place for its packets. */
  add(secrets: RoundSecrets): Stripes;
  store(): void;
}

export class KeysBatch implements KeysFile {
  readonly id: string;
  readonly first: number;
  readonly count: number;
  readonly #secrets: SecretsFormat;
  /** Where each stripe starts among a round's packets, and where the last ends. */
  readonly #stripeStarts = [0];
  readonly #sections: Record<Section, { readonly start: number; readonly bytes: number }>;
  readonly #recordBytes: number;

  private constructor(
    readonly path: string,
    { scheme, layout }: Manifest,
    private readonly fields: Fields,
    private readonly headerBytes: number,
  ) {
    [this.id, this.first, this.count] = [fields.id, fields.round, fields.rounds];
    this.#secrets = new SecretsFormat(scheme, fields.holder, tightPacking(scheme.masking.alphabet));
    for (const stripe of layout)
      this.#stripeStarts.push(
        this.#stripeStarts[stripe.index] + layout.bytesOf(packetsOf(fields.holder), stripe),
      );
    const secrets = { start: 0, bytes: this.#secrets.bytes };
    const packets = { start: secrets.bytes + STORED_BYTES.crc, bytes: this.#stripeStarts[layout.stripes] };
    this.#sections = { secrets, packets };
    this.#recordBytes = packets.start + packets.bytes + STORED_BYTES.crc;
  }

  /** Starts a file. Its rounds are written afterwards, in any order. */
  static create(
    path: string,
    manifest: Manifest,
    role: KeysRole,
    id: string,
    { first, count }: Run,
  ): KeysBatch {
    const fields = {
      placement: manifest.id,
      holder: role,
      round: first,
      id,
      rounds: count,
      generation: followsLibrary(manifest) ? storedGeneration(manifest.generation) : undefined,
    };
    const header = encodeHeader(FORMATS.keys, 2, fields);
    createFile(path, header, PRIVATE_FILE);
    return new KeysBatch(path, manifest, fields, header.length);
  }

  static open(path: string, manifest: Manifest, role: KeysRole, round?: number): KeysBatch {
    const header = readHeader(path, FORMATS.keys);
    checkOwner(path, header.fields, { placement: manifest.id, role, round });
    if (header.version !== 2 || header.fields.rounds > LIMITS.roundsInBlocks)
      damaged(path, "its rounds are not those of this scheme");
    if (followsLibrary(manifest)) {
      const own = { owner: "the folder that it is for", generation: manifest.generation };
      requireGeneration(
        path,
        generationIn(header.fields),
        own,
        "An update has retired its keys. Make a new refill: a dealer must apply the patch first.",
      );
    }
    return new KeysBatch(path, manifest, header.fields, header.length);
  }

  /** The packets are read only if they are asked for. */
  at(round: number): RoundKeys {
    let packets: Stripes | undefined;
    const stored = (): Stripes => (packets ??= this.#stripesIn(this.#read(round, "packets")));
    return {
      ...this.#secrets.unpack(round, this.#read(round, "secrets")),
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
    const startOf = (round: number, section: Section): number =>
      (round - rounds.first) * this.#recordBytes + this.#sections[section].start;
    const bytesOf = (round: number, section: Section): Buffer =>
      records.subarray(startOf(round, section), startOf(round, section) + this.#sections[section].bytes);
    return {
      add: (secrets) => {
        bytesOf(secrets.round, "secrets").set(this.#secrets.pack(secrets));
        return this.#stripesIn(bytesOf(secrets.round, "packets"));
      },
      store: () => {
        for (const round of numbersIn(rounds)) {
          for (const section of ["secrets", "packets"] as const) {
            const bytes = bytesOf(round, section);
            records.writeUInt32LE(
              this.#checksum(round, section, bytes),
              startOf(round, section) + bytes.length,
            );
          }
        }
        withFile(this.path, "r+", (fd) => writeAt(fd, records, this.#positionOf(rounds.first)));
      },
    };
  }

  verify(rounds?: Run): void {
    if (!rounds) checkSize(this.path, this.#positionOf(this.first + this.count));
    for (const round of numbersIn(rounds ?? this))
      for (const section of ["secrets", "packets"] as const) this.#read(round, section);
  }

  excerpt({ first, count }: Run): Excerpt {
    const head = encodeHeader(FORMATS.keys, 2, { ...this.fields, round: first, rounds: count });
    return { head, path: this.path, start: this.#positionOf(first), length: count * this.#recordBytes };
  }

  #positionOf(round: number): number {
    return this.headerBytes + (round - this.first) * this.#recordBytes;
  }

  #stripesIn(packets: Buffer): Stripes {
    return {
      read: ({ index }, [into]) =>
        into.set(packets.subarray(this.#stripeStarts[index], this.#stripeStarts[index + 1])),
      write: ({ index }, bytes) => packets.set(bytes, this.#stripeStarts[index]),
    };
  }

  #read(round: number, section: Section): Buffer {
    const { start, bytes: length } = this.#sections[section];
    const stored = Buffer.allocUnsafeSlow(length + STORED_BYTES.crc);
    withReader((read) => read(this.path, stored, this.#positionOf(round) + start));
    const bytes = stored.subarray(0, length);
    if (stored.readUInt32LE(length) !== this.#checksum(round, section, bytes))
      damaged(this.path, `round ${round + 1} fails its checksum`);
    return bytes;
  }

  /** It does not cover the header, so that a record can move to an excerpt as it is. */
  #checksum(round: number, section: Section, bytes: Uint8Array): number {
    const { placement, holder, id } = this.fields;
    const start = crc32(`${placement} ${holder} ${id} ${round} ${section}`);
    // zlib starts afresh when it is handed no bytes at all.
    return bytes.length === 0 ? start : crc32(bytes, start);
  }
}
