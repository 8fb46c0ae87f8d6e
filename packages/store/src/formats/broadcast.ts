/** A broadcast is a header, its signature, each stripe's signals with their SHA-256, and a signature of it all. */
import { createHash, type KeyObject, sign, verify } from "node:crypto";
import { SplfrError } from "@splfr/core";
import {
  type BroadcastHeader,
  checkVersion,
  FORMATS,
  LINE_BYTES,
  PREFIX_BYTES,
  Round,
  SIZES,
  type Stripe,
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
  readHeader,
  sha256,
  SHORT_HEADER_BYTES,
} from "./header.js";
import type { Manifest } from "./manifest.js";
import { Source } from "./source.js";
import { packQueries, queryBytes, unpackQueries } from "./vectors.js";

const SIGNATURE_BYTES = SIZES.signature;

function mostHeaderBytes({ scheme }: Manifest): number {
  return SHORT_HEADER_BYTES + scheme.users * (SIZES.served + queryBytes(scheme));
}

/** No broadcast of this placement is longer. */
export function mostBroadcastBytes(manifest: Manifest): number {
  const { layout } = manifest;
  let bytes = mostHeaderBytes(manifest) + 2 * SIGNATURE_BYTES;
  for (const stripe of layout) bytes += stripe.coder.counts.signals * stripe.packetBytes + DIGEST_BYTES;
  return bytes;
}

/** The label keeps one signature from standing in for the other. */
function message(label: "header" | "whole", digest: Buffer): Buffer {
  return Buffer.concat([Buffer.from(`splfr-broadcast ${label}\n`), digest]);
}

/** Writes the signed header. `keys` is the id of the round's keys. The signals follow through a `BroadcastWriter`. */
export function startBroadcast(
  path: string,
  { id, scheme }: Manifest,
  queries: BroadcastHeader,
  keys: string,
  signingKey: KeyObject,
): void {
  const fields = { placement: id, round: queries.round, keys, users: scheme.users, files: scheme.files };
  const header = encodeHeader(FORMATS.broadcast, 1, fields, packQueries(scheme, queries));
  const signature = sign(null, message("header", header.subarray(-DIGEST_BYTES)), signingKey);
  createFile(path, Buffer.concat([header, signature]), undefined);
}

/** Writes the stripes of a started broadcast, in any order and from any process. */
export class BroadcastWriter {
  readonly #headerDigest: Buffer;
  readonly #offsets: Offsets;

  constructor(
    private readonly path: string,
    private readonly manifest: Manifest,
    round: Round,
  ) {
    const { digest, length } = readHeader(path, FORMATS.broadcast);
    this.#headerDigest = digest;
    this.#offsets = new Offsets(
      manifest.layout,
      length + SIGNATURE_BYTES,
      (stripe) => round.signalBytes(stripe) + DIGEST_BYTES,
    );
  }

  write(stripe: Stripe, signals: Uint8Array): void {
    const position = this.#offsets.of(stripe.index);
    withFile(this.path, "r+", (fd) => {
      writeAt(fd, signals, position);
      writeAt(fd, sha256(signals), position + signals.length);
    });
  }

  /** Signs the stripes' digests, once all are written. */
  finish(signingKey: KeyObject): void {
    const { stripes } = this.manifest.layout;
    const whole = createHash("sha256").update(this.#headerDigest);
    withFile(this.path, "r+", (fd) => {
      for (let index = 1; index <= stripes; index++) {
        const digest = Buffer.alloc(DIGEST_BYTES);
        readAt(fd, digest, this.#offsets.of(index) - DIGEST_BYTES);
        if (digest.every((byte) => byte === 0)) {
          throw new SplfrError(
            "system",
            `stripe ${index} never reached ${this.path}. Run the command again.`,
          );
        }
        whole.update(digest);
      }
      writeAt(fd, sign(null, message("whole", whole.digest()), signingKey), this.#offsets.of(stripes));
    });
  }
}

/** A broadcast whose header is authentic. Its signals are not, until `finish` has passed. */
export interface BroadcastReader extends BroadcastHeader {
  /** The id of the round's keys. */
  readonly keys: string;
  /** The next stripe's signals, which last until the next call. */
  signals(bytes: number): Promise<Uint8Array>;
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
  if (length > mostHeaderBytes(manifest)) {
    mismatched(name, "is damaged, or is from another placement than the cache");
  }
  const rest = await source.fill(Buffer.alloc(length - PREFIX_BYTES));
  const { fields, block, digest } = decodeHeader(name, FORMATS.broadcast, Buffer.concat([prefix, rest]));
  if (fields.placement !== manifest.id) mismatched(name, "is from another placement than the cache");

  const checkSignature = async (label: "header" | "whole", signed: Buffer): Promise<void> => {
    if (!verify(null, message(label, signed), publicKey, await source.fill(Buffer.alloc(SIGNATURE_BYTES)))) {
      damaged(name, "its signature is not the server's, so it was changed or forged");
    }
  };
  await checkSignature("header", digest);

  const whole = createHash("sha256").update(digest);
  let buffer = Buffer.alloc(0);
  let stripes = 0;
  return {
    round: fields.round,
    keys: fields.keys,
    ...unpackQueries(scheme, block, scheme.users),
    async signals(bytes) {
      if (buffer.length < bytes + DIGEST_BYTES) buffer = Buffer.alloc(bytes + DIGEST_BYTES);
      const chunk = await source.fill(buffer.subarray(0, bytes + DIGEST_BYTES));
      const signals = chunk.subarray(0, bytes);
      stripes++;
      if (!sha256(signals).equals(chunk.subarray(bytes)))
        damaged(name, `stripe ${stripes} fails its checksum`);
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
    const signals = new Round(manifest.layout, broadcast.vectors);
    for (const stripe of manifest.layout) {
      await broadcast.signals(signals.signalBytes(stripe));
      await pause(signal);
    }
    await broadcast.finish();
  } finally {
    await source.close();
  }
}
