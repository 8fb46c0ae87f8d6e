/** A broadcast is a header, its signature, each chunk of signals with its SHA-256, and a signature of it all. */
import { createHash, type KeyObject, sign, verify } from "node:crypto";
import { SplfrError } from "@splfr/core";
import {
  type BroadcastHeader,
  checkVersion,
  type Chunks,
  chunksOf,
  FORMATS,
  LINE_BYTES,
  mostSlots,
  mostTableBytes,
  packSlots,
  PREFIX_BYTES,
  SIZES,
  unpackSlots,
  versionFor,
} from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { damaged, mismatched } from "../disk/failures.js";
import { createFile, readAt, withFile, writeAt } from "../disk/files.js";
import { pause } from "../pause.js";
import { Offsets } from "./chunks.js";
import {
  claimedLength,
  decodeHeader,
  DIGEST_BYTES,
  encodeHeader,
  mostHeaderBytes,
  readHeader,
  sha256,
  SHORT_HEADER_BYTES,
} from "./header.js";
import type { KeysIds } from "./keys-file.js";
import type { Manifest } from "./manifest.js";
import { Source } from "./source.js";
import { packQueries, queryBytes, unpackQueries } from "./vectors.js";

const SIGNATURE_BYTES = SIZES.signature;

function longestHeader({ scheme }: Manifest): number {
  if (versionFor(scheme) === 1)
    return SHORT_HEADER_BYTES + scheme.users * (SIZES.served + queryBytes(scheme));
  return mostHeaderBytes(mostSlots(scheme)) + mostTableBytes(scheme, scheme.users);
}

/** No broadcast of this placement is longer. */
export function mostBroadcastBytes(manifest: Manifest): number {
  let slotBytes = 0;
  for (const stripe of manifest.layout)
    slotBytes += stripe.coder.counts.signals * stripe.packetBytes + DIGEST_BYTES;
  return longestHeader(manifest) + 2 * SIGNATURE_BYTES + mostSlots(manifest.scheme) * slotBytes;
}

/** What messages call a chunk. */
function chunkName({ layout }: Manifest, index: number): string {
  return `${layout.blocks ? "batch" : "stripe"} ${index + 1}`;
}

/** The label keeps one signature from standing in for the other. */
function message(label: "header" | "whole", digest: Buffer): Buffer {
  return Buffer.concat([Buffer.from(`splfr-broadcast ${label}\n`), digest]);
}

/** Writes the signed header. The signals follow through a `BroadcastWriter`. */
export function startBroadcast(
  path: string,
  { id, scheme }: Manifest,
  { round, slots }: BroadcastHeader,
  keys: KeysIds,
  signingKey: KeyObject,
): void {
  const [start, sizes] = [
    { placement: id, round },
    { users: scheme.users, files: scheme.files },
  ];
  const header =
    versionFor(scheme) === 1
      ? encodeHeader(
          FORMATS.broadcast,
          1,
          { ...start, keys: keys.at(0)?.id ?? "", ...sizes },
          packQueries(scheme, slots),
        )
      : encodeHeader(
          FORMATS.broadcast,
          2,
          { ...start, keys, ...sizes, slots: slots.count },
          packSlots(scheme, slots).table,
        );
  const signature = sign(null, message("header", header.subarray(-DIGEST_BYTES)), signingKey);
  createFile(path, Buffer.concat([header, signature]), undefined);
}

/** Writes the chunks of a started broadcast, in any order and from any process. */
export class BroadcastWriter {
  readonly #headerDigest: Buffer;
  readonly #offsets: Offsets;

  constructor(
    private readonly path: string,
    private readonly manifest: Manifest,
    private readonly chunks: Chunks,
  ) {
    const { digest, length } = readHeader(path, FORMATS.broadcast);
    this.#headerDigest = digest;
    this.#offsets = new Offsets(length + SIGNATURE_BYTES, (chunk) => chunks.bytesOf(chunk) + DIGEST_BYTES);
  }

  /** Writes a chunk that comes in pieces. */
  write(chunk: number, pieces: readonly Uint8Array[]): void {
    let position = this.#offsets.of(chunk);
    withFile(this.path, "r+", (fd) => {
      for (const piece of [...pieces, sha256(...pieces)]) {
        writeAt(fd, piece, position);
        position += piece.length;
      }
    });
  }

  /** Signs the chunks' digests, once all are written. */
  finish(signingKey: KeyObject): void {
    const { count } = this.chunks;
    const whole = createHash("sha256").update(this.#headerDigest);
    withFile(this.path, "r+", (fd) => {
      for (let chunk = 0; chunk < count; chunk++) {
        const digest = Buffer.alloc(DIGEST_BYTES);
        readAt(fd, digest, this.#offsets.of(chunk + 1) - DIGEST_BYTES);
        if (digest.every((byte) => byte === 0)) {
          const lost = chunkName(this.manifest, chunk);
          throw new SplfrError("system", `${lost} never reached ${this.path}. Run the command again.`);
        }
        whole.update(digest);
      }
      writeAt(fd, sign(null, message("whole", whole.digest()), signingKey), this.#offsets.of(count));
    });
  }
}

/** A broadcast whose header is authentic. Its signals are not, until `finish` has passed. */
export interface BroadcastReader extends BroadcastHeader {
  readonly keys: KeysIds;
  readonly chunks: Chunks;
  /** The next chunk of signals, which lasts until the next call. */
  signals(): Promise<Uint8Array>;
  finish(): Promise<void>;
}

export async function readBroadcast(
  source: Source,
  manifest: Manifest,
  publicKey: KeyObject,
): Promise<BroadcastReader> {
  const { name } = source;
  const { scheme } = manifest;
  const prefix = Buffer.alloc(PREFIX_BYTES);
  checkVersion(name, FORMATS.broadcast, await source.fill(prefix.subarray(0, LINE_BYTES)));
  await source.fill(prefix.subarray(LINE_BYTES));
  const length = claimedLength(name, FORMATS.broadcast, prefix);
  if (length > longestHeader(manifest)) {
    mismatched(name, "is damaged, or is from another placement than the cache");
  }
  const bytes = Buffer.alloc(length);
  await source.fill(bytes.subarray(prefix.copy(bytes)));
  const header = decodeHeader(name, FORMATS.broadcast, bytes);
  const { fields, block, digest } = header;
  if (fields.placement !== manifest.id) mismatched(name, "is from another placement than the cache");

  const checkSignature = async (label: "header" | "whole", signed: Buffer): Promise<void> => {
    if (!verify(null, message(label, signed), publicKey, await source.fill(Buffer.alloc(SIGNATURE_BYTES)))) {
      damaged(name, "its signature is not the server's, so it was changed or forged");
    }
  };
  await checkSignature("header", digest);

  const whole = createHash("sha256").update(digest);
  let buffer = Buffer.alloc(0);
  let done = 0;
  const { round } = fields;
  const [keys, slots] =
    header.version === 1
      ? [[{ round, id: header.fields.keys }], unpackQueries(scheme, block, scheme.users)]
      : [
          header.fields.keys,
          unpackSlots(name, scheme, { queries: scheme.users, slots: header.fields.slots }, block),
        ];
  const chunks = chunksOf(manifest.layout, slots);
  return {
    round,
    keys,
    slots,
    chunks,
    async signals() {
      const bytes = chunks.bytesOf(done);
      if (buffer.length < bytes + DIGEST_BYTES) buffer = Buffer.alloc(bytes + DIGEST_BYTES);
      const chunk = await source.fill(buffer.subarray(0, bytes + DIGEST_BYTES));
      const signals = chunk.subarray(0, bytes);
      if (!sha256(signals).equals(chunk.subarray(bytes)))
        damaged(name, `${chunkName(manifest, done)} fails its checksum`);
      done++;
      whole.update(chunk.subarray(bytes));
      return signals;
    },
    async finish() {
      await checkSignature("whole", whole.digest());
      if (!(await source.ended())) damaged(name, "it has bytes past its end");
    },
  };
}

/** Tells a broadcast from any other. It is a hash of the last signature, which covers every byte. */
export function broadcastId(path: string): string {
  const signature = Buffer.alloc(SIGNATURE_BYTES);
  withFile(path, "r", (fd) => readAt(fd, signature, Math.max(0, disk.stat(path).size - SIGNATURE_BYTES)));
  return sha256(signature).toString("hex", 0, 16);
}

/** Checks a round's broadcast to its last byte. Unlike decoding, this is the same work for every user and demand. */
export async function verifyBroadcast(
  path: string,
  manifest: Manifest,
  publicKey: KeyObject,
  round: number,
  signal?: AbortSignal,
): Promise<void> {
  const source = new Source(path);
  try {
    const broadcast = await readBroadcast(source, manifest, publicKey);
    if (broadcast.round !== round) mismatched(path, `is the broadcast of round ${broadcast.round + 1}`);
    for (let chunk = 0; chunk < broadcast.chunks.count; chunk++) {
      await broadcast.signals();
      await pause(signal);
    }
    await broadcast.finish();
  } finally {
    await source.close();
  }
}
