import { createHash } from "node:crypto";
import { SplfrError } from "@splfr/core";
import {
  type BroadcastHeader,
  type Chunks,
  encodeFields,
  FORMATS,
  packWithPadding,
  STORED_BYTES,
  versionFor,
} from "@splfr/core/internal";
import { createFile, readAt, withFile } from "../disk/files.js";
import { chunkName } from "./broadcast.js";
import { Offsets } from "./chunks.js";
import { type Envelope, wrapped } from "./envelope.js";
import { storedGeneration } from "./generation.js";
import { DIGEST_BYTES, encodeHeader, sha256, withDigest } from "./header.js";
import type { KeysIds } from "./keys-file.js";
import type { Sender } from "./parties.js";
import { signatureOf } from "./signing-key.js";
import { packQueries } from "./vectors.js";
import { envelopeAt, withWrappedFile, WrappingWriter } from "./wrapped-file.js";

/** Writes the signed header. The signals follow through a `BroadcastWriter`. */
export function startBroadcast(path: string, sender: Sender, header: BroadcastHeader, keys: KeysIds): void {
  const encoded = encodeBroadcastHeader(sender, header, keys);
  const signature = signatureOf("broadcast header", encoded.subarray(-DIGEST_BYTES), sender.signingKey);
  const envelope = sender.keyring.forAll("broadcast", header.round);
  createFile(path, wrapped(envelope, Buffer.concat([encoded, signature])), undefined);
}

function encodeBroadcastHeader(
  { manifest: { id, scheme, layout, generation }, keyring }: Sender,
  { round, slots, turns }: BroadcastHeader,
  keys: KeysIds,
): Buffer {
  const [start, sizes] = [
    { placement: id, round },
    { users: scheme.users, files: scheme.files },
  ];
  if (versionFor(scheme) === 1)
    return encodeHeader(
      FORMATS.broadcast,
      1,
      { ...start, keys: keys.at(0)?.id ?? "", ...sizes },
      packQueries(scheme, slots),
    );
  const fields = {
    ...start,
    keys,
    ...sizes,
    slots: slots.count,
    generation: storedGeneration(generation),
    turns: turns?.flatMap(({ user, first, count }) => [user, first, count]),
  };
  const { table, padding } = packWithPadding(layout, { slots, turns }, keyring.isEncrypted);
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
    private readonly chunks: Chunks,
  ) {
    const findSecret = sender.keyring.opener("broadcast");
    const envelope = (this.#envelope = envelopeAt(path, findSecret));
    const { digest, length } = withWrappedFile(path, findSecret, (file) => file.header(FORMATS.broadcast));
    this.#headerDigest = digest;
    this.#offsets = new Offsets(
      envelope.head.length + envelope.lengthOf(length + STORED_BYTES.signature),
      (chunk) => envelope.lengthOf(chunks.bytesOf(chunk)) + envelope.lengthOf(DIGEST_BYTES),
    );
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
          const lost = chunkName(sender.manifest, chunk);
          throw new SplfrError("system", `${lost} never reached ${path}. Run the command again.`);
        }
        whole.update(this.#envelope.unwrap(stored, position));
      }
    });
    const writer = new WrappingWriter(path, this.#envelope, this.#offsets.of(chunks.count));
    writer.write([signatureOf("broadcast whole", whole.digest(), sender.signingKey)]);
    writer.flush();
  }
}
