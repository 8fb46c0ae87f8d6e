/** A broadcast is a header, its signature, each chunk of signals with its SHA-256, and a signature of it all. */
import { createHash } from "node:crypto";
import { LIMITS } from "@splfr/core";
import {
  type BroadcastHeader,
  canShareColumns,
  checkVersion,
  type Chunks,
  chunksOf,
  cutRun,
  endOf,
  FORMATS,
  LINE_BYTES,
  mostSlots,
  mostSlotsInBroadcast,
  mostTableBytes,
  PREFIX_BYTES,
  prunedRule,
  STORED_BYTES,
  type Turn,
  unpackSlots,
  versionFor,
} from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { damaged, mismatched } from "../disk/failures.js";
import { readAt, withFile } from "../disk/files.js";
import { pause } from "../pause.js";
import { generationIn, requireGeneration } from "./generation.js";
import {
  claimedLength,
  decodeHeader,
  DIGEST_BYTES,
  mostHeaderBytes,
  sha256,
  SHORT_HEADER_BYTES,
} from "./header.js";
import type { KeysIds } from "./keys-file.js";
import type { Manifest } from "./manifest.js";
import type { Recipient } from "./parties.js";
import { checkSignature } from "./signing-key.js";
import { Source } from "./source.js";
import { queryBytes, unpackQueries } from "./vectors.js";

const SIGNATURE_BYTES = STORED_BYTES.signature;
/** Three numbers in JSON. */
const MOST_TURN_BYTES = 24;

function longestHeader({ scheme }: Manifest): number {
  if (versionFor(scheme) === 1)
    return SHORT_HEADER_BYTES + scheme.users * (STORED_BYTES.served + queryBytes(scheme));
  const turns = canShareColumns(scheme) ? MOST_TURN_BYTES * LIMITS.placedUsers : 0;
  return (
    mostHeaderBytes(mostSlots(scheme)) +
    turns +
    mostTableBytes(scheme, scheme.users, mostSlotsInBroadcast(scheme))
  );
}

/** No broadcast of this placement is longer. */
export function mostBroadcastBytes(manifest: Manifest, isEncrypted: boolean): number {
  let slotBytes = 0;
  for (const stripe of manifest.layout)
    slotBytes += stripe.coder.counts.signals * stripe.packetBytes + DIGEST_BYTES;
  const bytes =
    longestHeader(manifest) + 2 * SIGNATURE_BYTES + mostSlotsInBroadcast(manifest.scheme) * slotBytes;
  // An envelope adds less than twice as much, even to chunks that are only a digest.
  return isEncrypted ? 3 * bytes : bytes;
}

/** No broadcast that serves a user in so many slots is shorter. */
export function leastBroadcastBytes({ scheme, layout }: Manifest, slots: number): number {
  const alwaysSendsAll = !scheme.activeOnly && !scheme.rules.includes(prunedRule);
  let slotBytes = 0;
  for (const { coder, packetBytes } of layout) {
    const { signals, rows, cached } = coder.counts;
    slotBytes += (alwaysSendsAll ? signals : Math.min(signals, rows - cached)) * packetBytes;
  }
  return slots * slotBytes;
}

/** What messages call a chunk. */
export function chunkName({ layout }: Manifest, index: number): string {
  return `${layout.blocks ? "batch" : "stripe"} ${index + 1}`;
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
  { folder, manifest, publicKey }: Recipient,
): Promise<BroadcastReader> {
  const { name } = source;
  const { scheme } = manifest;
  const prefix = Buffer.alloc(PREFIX_BYTES);
  checkVersion(name, FORMATS.broadcast, await source.fill(prefix.subarray(0, LINE_BYTES)));
  await source.fill(prefix.subarray(LINE_BYTES));
  const length = claimedLength(name, FORMATS.broadcast, prefix);
  if (length > longestHeader(manifest)) {
    const other = manifest.layout.blocks ? "placement or a later generation" : "placement";
    mismatched(name, `is damaged, or is from another ${other} than the cache`);
  }
  const bytes = Buffer.alloc(length);
  await source.fill(bytes.subarray(prefix.copy(bytes)));
  const header = decodeHeader(name, FORMATS.broadcast, bytes);
  const { fields, block, digest } = header;
  if (fields.placement !== manifest.id) mismatched(name, "is from another placement than the cache");

  const checkSigned = async (label: "header" | "whole", signed: Buffer): Promise<void> =>
    checkSignature(
      name,
      `broadcast ${label}`,
      signed,
      await source.fill(Buffer.alloc(SIGNATURE_BYTES)),
      publicKey,
    );
  await checkSigned("header", digest);
  requireGeneration(
    name,
    generationIn(fields),
    { owner: folder, generation: manifest.generation },
    "Ask again with a new query.",
  );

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
    turns:
      header.version === 2 && header.fields.turns
        ? turnsIn(name, header.fields.turns, slots.count)
        : undefined,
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
      await checkSigned("whole", whole.digest());
      if (!(await source.ended())) damaged(name, "it has bytes past its end");
    },
  };
}

function turnsIn(name: string, numbers: readonly number[], slots: number): Turn[] {
  const turns = cutRun({ first: 0, count: numbers.length }, 3).map(({ first: n }) => ({
    user: numbers[n],
    first: numbers[n + 1],
    count: numbers[n + 2],
  }));
  return turns.every((turn) => endOf(turn) <= slots)
    ? turns
    : damaged(name, "its turns lie outside its slots");
}

/** Tells a broadcast, stream or patch from any other. It is a hash of its end, where a signature covers every byte. */
export function signedFileId(path: string): string {
  const signature = Buffer.alloc(SIGNATURE_BYTES);
  withFile(path, "r", (fd) => readAt(fd, signature, Math.max(0, disk.stat(path).size - SIGNATURE_BYTES)));
  return sha256(signature).toString("hex", 0, 16);
}

/** Checks a round's broadcast to its last byte. Unlike decoding, this is the same work for every user and demand. */
export async function verifyBroadcast(
  path: string,
  recipient: Recipient,
  round: number,
  signal?: AbortSignal,
): Promise<void> {
  const source = new Source(path, recipient.keyring.opener("broadcast"));
  try {
    const broadcast = await readBroadcast(source, recipient);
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
