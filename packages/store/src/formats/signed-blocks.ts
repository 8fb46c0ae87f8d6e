/** The shape of a stream and of a patch: a header, its signature, blocks end to end, and a signature of it all. */
import { createHash, type KeyObject } from "node:crypto";
import { FORMATS, numbersIn, STORED_BYTES } from "@splfr/core/internal";
import { mismatched } from "../disk/failures.js";
import { createPrivateFile } from "../disk/files.js";
import { blocksInStep, inSteps, type Watching } from "../disk/steps.js";
import { wrapped } from "./envelope.js";
import { DIGEST_BYTES, type Header, sha256 } from "./header.js";
import type { BlockManifest } from "./manifest.js";
import { checkSignature, type Recipient, type Sender, signatureOf } from "./signatures.js";
import { WrappedFile, WrappingWriter } from "./wrapped-file.js";

type Kind = "stream" | "patch";

export interface BlocksToWrite {
  readonly count: number;
  /** Gives the nth, with its SHA-256 if that is known. */
  at(n: number): { readonly bytes: Uint8Array; readonly digest?: Uint8Array };
}

export async function writeSignedBlocks(
  path: string,
  { manifest, keyring, signingKey }: Sender,
  kind: Kind,
  header: Buffer,
  blocks: BlocksToWrite,
  watching: Watching,
): Promise<void> {
  const envelope = keyring.forAll(kind);
  const digest = header.subarray(-DIGEST_BYTES);
  const start = wrapped(envelope, Buffer.concat([header, signatureOf(`${kind} header`, digest, signingKey)]));
  createPrivateFile(path, start);

  const writer = new WrappingWriter(path, envelope, start.length);
  const whole = createHash("sha256").update(digest);
  const size = manifest.partition.longest;
  const gathered = Buffer.allocUnsafe(Math.min(blocksInStep(size), blocks.count) * size);
  await inSteps({ count: blocks.count, size }, watching, (run) => {
    let length = 0;
    for (const n of numbersIn(run)) {
      const { bytes, digest = sha256(bytes) } = blocks.at(n);
      gathered.set(bytes, length);
      length += bytes.length;
      whole.update(digest);
    }
    writer.write([gathered.subarray(0, length)]);
  });
  writer.write([signatureOf(`${kind} whole`, whole.digest(), signingKey)]);
  writer.flush();
}

/** The blocks of a stream or a patch, which must not be trusted until `finish` has passed. */
export interface ArrivingBlocks {
  /** In ascending order. */
  readonly blocks: Uint32Array;
  /** Gives the bytes of `blocks[n]`, which last until the next call. It may skip some, but never go back. */
  read(n: number): Uint8Array;
  /** The manifest of the generation that the blocks belong to. */
  readonly manifest: BlockManifest;
  /** Reads and checks all that is left. */
  finish(): void;
}

/** Reads a stream or a patch once, from start to end. */
export class SignedBlocks<K extends Kind> {
  readonly #file: WrappedFile;
  readonly #publicKey: KeyObject;
  readonly #whole = createHash("sha256");

  constructor(
    readonly path: string,
    private readonly kind: K,
    readonly recipient: Recipient,
  ) {
    this.#publicKey = recipient.publicKey;
    this.#file = new WrappedFile(path, recipient.keyring.opener(kind));
  }

  /** Reads the header, and checks that the server signed it for the recipient's placement. */
  signedHeader(): Header<(typeof FORMATS)[K]> {
    const header = this.#file.header(FORMATS[this.kind]);
    if (!("placement" in header.fields) || header.fields.placement !== this.recipient.manifest.id)
      mismatched(this.path, `is from another placement than ${this.recipient.folder}`);
    this.#checkSignature("header", header.digest);
    this.#whole.update(header.digest);
    return header;
  }

  /** The blocks after the header. `onDigest` hears the SHA-256 of each. */
  blocks(
    manifest: BlockManifest,
    blocks: Uint32Array,
    bytesOf: (block: number) => number,
    onDigest?: (block: number, digest: Buffer) => void,
  ): ArrivingBlocks {
    const buffer = new Uint8Array(manifest.partition.longest);
    let next = 0;
    const read = (n: number): Uint8Array => {
      for (; next <= n; next++) {
        const digest = sha256(this.#file.fill(buffer.subarray(0, bytesOf(blocks[next]))));
        this.#whole.update(digest);
        onDigest?.(blocks[next], digest);
      }
      return buffer.subarray(0, bytesOf(blocks[n]));
    };
    const finish = (): void => {
      if (blocks.length > 0) read(blocks.length - 1);
      this.#checkSignature("whole", this.#whole.digest());
      this.#file.requireEnd();
    };
    return { manifest, blocks, read, finish };
  }

  close(): void {
    this.#file.close();
  }

  /** Closes it after some synchronous work. */
  use<T>(work: (file: this) => T): T {
    return this.#file.use(() => work(this));
  }

  #checkSignature(part: "header" | "whole", digest: Buffer): void {
    const signature = this.#file.fill(Buffer.alloc(STORED_BYTES.signature));
    checkSignature(this.path, `${this.kind} ${part}`, digest, signature, this.#publicKey);
  }
}
