/** A broadcast is a header, its signature, each chunk of signals with its SHA-256, and a signature of it all. */
import { createHash } from "node:crypto";
import { LIMITS, SplfrError } from "@splfr/core";
import {
  type BroadcastHeader,
  builtInRule,
  canShareColumns,
  checkVersion,
  cutRun,
  damaged,
  encodeFields,
  endOf,
  FORMATS,
  type Lengths,
  Offsets,
  queryFormatOf,
  STORED_BYTES,
} from "@splfr/core/internal";
import { mismatched } from "../disk/failures.js";
import { createFile, readAt, withFile } from "../disk/files.js";
import { pause, type Watching } from "../disk/steps.js";
import { type Envelope, wrapped } from "./envelope.js";
import {
  claimedLength,
  decodeHeader,
  DIGEST_BYTES,
  encodeHeader,
  mostHeaderBytes,
  sha256,
  withDigest,
} from "./header.js";
import type { KeysIds } from "./keys.js";
import { generationIn, isInBlocks, type Manifest, requireGeneration, storedGeneration } from "./manifest.js";
import { checkSignature, type Recipient, type Sender, signatureOf } from "./signatures.js";
import { type ByteStream, envelopeAt, Source, WrappedFile, WrappingWriter } from "./wrapped-file.js";

const SIGNATURE_BYTES = STORED_BYTES.signature;
/** A range of slots is three numbers in JSON. */
const MOST_RANGE_BYTES = 24;

function longestHeader({ scheme, partition }: Manifest): number {
  const format = queryFormatOf(partition);
  const ranges = canShareColumns(scheme) ? MOST_RANGE_BYTES * LIMITS.placedUsers : 0;
  const { query, broadcast } = partition.mostSlots;
  return mostHeaderBytes(query) + ranges + format.mostBytes({ queries: scheme.users, slots: broadcast });
}

/** The signals of a slot that serves all columns. */
function mostSignalBytes({ partition }: Manifest): number {
  let bytes = 0;
  for (const { coder, packetBytes } of partition) bytes += coder.counts.signals * packetBytes + DIGEST_BYTES;
  return bytes;
}

/** The same with its queries. */
export function fullSlotBytes(manifest: Manifest): number {
  const queries = { queries: manifest.scheme.users, slots: 1 };
  return mostSignalBytes(manifest) + queryFormatOf(manifest.partition).mostBytes(queries);
}

/** No broadcast of this placement is longer. */
export function mostBroadcastBytes(manifest: Manifest, isEncrypted: boolean): number {
  const signalBytes = manifest.partition.mostSlots.broadcast * mostSignalBytes(manifest);
  const bytes = longestHeader(manifest) + 2 * SIGNATURE_BYTES + signalBytes;
  // An envelope adds less than twice as much, even to chunks that are only a digest.
  return isEncrypted ? 3 * bytes : bytes;
}

/** No broadcast that serves a user in so many slots is shorter. */
export function leastBroadcastBytes({ scheme, partition }: Manifest, slots: number): number {
  const alwaysSendsAll = !scheme.activeOnly && !scheme.rules.includes(builtInRule("pruned"));
  let slotBytes = 0;
  for (const { coder, packetBytes } of partition) {
    const { signals, rows, cached } = coder.counts;
    slotBytes += (alwaysSendsAll ? signals : Math.min(signals, rows - cached)) * packetBytes;
  }
  return slots * slotBytes;
}

/** Writes the signed header. The signals follow through a `BroadcastWriter`. */
export function startBroadcast(path: string, sender: Sender, header: BroadcastHeader, keys: KeysIds): void {
  const encoded = encodeBroadcastHeader(sender, header, keys);
  const signature = signatureOf("broadcast header", encoded.subarray(-DIGEST_BYTES), sender.signingKey);
  const envelope = sender.keyring.forAll("broadcast", header.broadcastNumber);
  createFile(path, wrapped(envelope, Buffer.concat([encoded, signature])), undefined);
}

function encodeBroadcastHeader(
  { manifest: { id, scheme, partition, generation }, keyring }: Sender,
  { broadcastNumber, slots, slotRanges }: BroadcastHeader,
  keys: KeysIds,
): Buffer {
  const format = queryFormatOf(partition);
  const { table } = format.pack(slots);
  const common = { placement: id, round: broadcastNumber, keys, users: scheme.users, files: scheme.files };
  if (format.version === 1)
    return encodeHeader(FORMATS.broadcast, 1, { ...common, keys: keys.at(0)?.id ?? "" }, table);
  const fields = {
    ...common,
    slots: slots.count,
    generation: storedGeneration(generation),
    turns: slotRanges?.flatMap(({ user, first, count }) => [user, first, count]),
  };
  const padding = keyring.isEncrypted ? format.paddingOf(slots, slotRanges) : 0;
  return withDigest(encodeFields(FORMATS.broadcast, 2, fields, [table], padding));
}

/** Writes the chunks of a started broadcast, in any order and from any process. */
export class BroadcastWriter {
  readonly #envelope: Envelope;
  readonly #headerDigest: Buffer;
  readonly #offsets: Offsets;

  constructor(
    private readonly path: string,
    private readonly sender: Sender,
    private readonly chunks: Lengths,
  ) {
    const findSecret = sender.keyring.opener("broadcast");
    const envelope = (this.#envelope = envelopeAt(path, findSecret));
    const header = new WrappedFile(path, findSecret).use((file) => file.header(FORMATS.broadcast));
    this.#headerDigest = header.digest;
    const bytesOf = (chunk: number): number =>
      envelope.lengthOf(chunks.bytesOf(chunk)) + envelope.lengthOf(DIGEST_BYTES);
    const start = envelope.head.length + envelope.lengthOf(header.length + SIGNATURE_BYTES);
    this.#offsets = new Offsets({ ...chunks, bytesOf }, start);
  }

  /** Writes a chunk that comes in pieces. */
  write(chunk: number, pieces: readonly Uint8Array[]): void {
    const writer = new WrappingWriter(this.path, this.#envelope, this.#offsets.of(chunk));
    writer.write(pieces);
    // On its own, so that `finish` can read it back.
    writer.write([sha256(...pieces)]);
    writer.flush();
  }

  /** Signs the chunks' digests, once all are written. */
  finish(): void {
    const { path, chunks, sender } = this;
    const whole = createHash("sha256").update(this.#headerDigest);
    withFile(path, "r", (fd) => {
      for (let chunk = 0; chunk < chunks.count; chunk++) {
        const stored = Buffer.alloc(this.#envelope.lengthOf(DIGEST_BYTES));
        const position = this.#offsets.of(chunk + 1) - stored.length;
        readAt(fd, stored, position);
        if (stored.every((byte) => byte === 0)) {
          const lost = `${sender.manifest.partition.chunkName} ${chunk + 1}`;
          throw new SplfrError("system", `${lost} never reached ${path}. Run the command again.`);
        }
        whole.update(this.#envelope.unwrap(stored, position));
      }
    });
    const writer = new WrappingWriter(path, this.#envelope, this.#offsets.end);
    writer.write([signatureOf("broadcast whole", whole.digest(), sender.signingKey)]);
    writer.flush();
  }
}

/** A broadcast whose header is authentic. Its signals must not be trusted until `finish` has passed. */
export interface BroadcastReader extends BroadcastHeader {
  /** Its name in messages. */
  readonly name: string;
  readonly keys: KeysIds;
  readonly chunks: Lengths;
  /** The next chunk of signals, which lasts until the next call. */
  signals(): Promise<Uint8Array>;
  finish(): Promise<void>;
}

async function readBroadcast(
  source: Source,
  { folder, manifest, publicKey }: Recipient,
): Promise<BroadcastReader> {
  const { name } = source;
  const { scheme, partition } = manifest;
  const prefix = Buffer.alloc(STORED_BYTES.prefix);
  checkVersion(name, FORMATS.broadcast, await source.fill(prefix.subarray(0, STORED_BYTES.line)));
  await source.fill(prefix.subarray(STORED_BYTES.line));
  const length = claimedLength(name, FORMATS.broadcast, prefix);
  if (length > longestHeader(manifest)) {
    const other = isInBlocks(manifest) ? "placement or a later generation" : "placement";
    mismatched(name, `is damaged, or is from another ${other} than the cache`);
  }
  const bytes = Buffer.alloc(length);
  await source.fill(bytes.subarray(prefix.copy(bytes)));
  const header = decodeHeader(name, FORMATS.broadcast, bytes);
  const { fields, block, digest } = header;
  if (fields.placement !== manifest.id) mismatched(name, "is from another placement than the cache");

  async function checkSigned(label: "header" | "whole", signed: Buffer): Promise<void> {
    const signature = await source.fill(Buffer.alloc(SIGNATURE_BYTES));
    checkSignature(name, `broadcast ${label}`, signed, signature, publicKey);
  }
  await checkSigned("header", digest);
  const own = { owner: folder, generation: manifest.generation };
  requireGeneration(name, generationIn(fields), own, "Ask again with a new query.");

  const whole = createHash("sha256").update(digest);
  let buffer = Buffer.alloc(0);
  let done = 0;
  const format = queryFormatOf(partition);
  if (header.version !== format.version) damaged(name, "it holds no queries of this scheme");
  const stored =
    header.version === 1
      ? { keys: [{ round: fields.round, id: header.fields.keys }], slots: 1, turns: undefined }
      : header.fields;
  const slots = format.unpack(name, { queries: scheme.users, slots: stored.slots }, block);
  const chunks = partition.chunksOf(slots);
  return {
    name,
    broadcastNumber: fields.round,
    keys: stored.keys,
    slots,
    slotRanges: stored.turns && slotRangesIn(name, stored.turns, stored.slots),
    chunks,
    async signals() {
      const bytes = chunks.bytesOf(done);
      if (buffer.length < bytes + DIGEST_BYTES) buffer = Buffer.alloc(bytes + DIGEST_BYTES);
      const chunk = await source.fill(buffer.subarray(0, bytes + DIGEST_BYTES));
      const signals = chunk.subarray(0, bytes);
      if (!sha256(signals).equals(chunk.subarray(bytes)))
        damaged(name, `${partition.chunkName} ${done + 1} fails its checksum`);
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

function slotRangesIn(
  name: string,
  numbers: readonly number[],
  slots: number,
): BroadcastHeader["slotRanges"] {
  const ranges = cutRun({ first: 0, count: numbers.length }, 3).map(({ first: n }) => ({
    user: numbers[n],
    first: numbers[n + 1],
    count: numbers[n + 2],
  }));
  return ranges.every((range) => endOf(range) <= slots)
    ? ranges
    : damaged(name, "its turns lie outside its slots");
}

/** Opens a broadcast for some work. A replayed older one has a valid signature too, so `waitingFor` names the right one. */
export async function withBroadcast<T>(
  from: string | ByteStream,
  recipient: Recipient,
  { waitingFor, signal }: { readonly waitingFor?: number; readonly signal?: AbortSignal },
  work: (broadcast: BroadcastReader) => Promise<T>,
): Promise<T> {
  signal?.throwIfAborted();
  const source = new Source(from, recipient.keyring.opener("broadcast"), signal);
  try {
    const broadcast = await readBroadcast(source, recipient);
    if (waitingFor !== undefined && broadcast.broadcastNumber !== waitingFor)
      mismatched(source.name, `is the broadcast of round ${broadcast.broadcastNumber + 1}`);
    return await work(broadcast);
  } finally {
    await source.close();
  }
}

/** Reads a broadcast to its end, and checks it. Each chunk's signals last until the next. */
export async function* chunksIn(
  broadcast: BroadcastReader,
  { progress, signal }: Watching,
): AsyncGenerator<readonly [chunk: number, signals: Uint8Array]> {
  const { count } = broadcast.chunks;
  for (let chunk = 0; chunk < count; chunk++) {
    yield [chunk, await broadcast.signals()];
    progress?.(chunk + 1, count);
    await pause(signal);
  }
  await broadcast.finish();
}
