/** The server signs all that it sends to everybody, with a key pair of the placement. */
import { createPrivateKey, generateKeyPairSync, type KeyObject, sign, verify } from "node:crypto";
import { damaged, type FieldsOf, type FORMATS, STORED_BYTES } from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { readAt, withFile } from "../disk/files.js";
import { sha256 } from "./header.js";
import type { Keyring } from "./keyring.js";
import type { Manifest } from "./manifest.js";

/** Who writes broadcasts, streams and patches. */
export interface Sender {
  readonly manifest: Manifest;
  readonly keyring: Keyring;
  readonly signingKey: KeyObject;
}

/** Who reads them. */
export interface Recipient {
  readonly folder: string;
  readonly manifest: Manifest;
  readonly keyring: Keyring;
  readonly publicKey: KeyObject;
}

type SigningKey = FieldsOf<typeof FORMATS.server>["signingKey"];

/** A placement's Ed25519 key pair, as headers store it. */
export function drawSigningKey(): SigningKey {
  // By way of DER: Node 20 deadlocks if it collects garbage while it exports a key that it generated as a JWK.
  const { privateKey } = generateKeyPairSync("ed25519", {
    publicKeyEncoding: { type: "spki", format: "der" },
    privateKeyEncoding: { type: "pkcs8", format: "der" },
  });
  const key = createPrivateKey({ key: privateKey, type: "pkcs8", format: "der" });
  return key.export({ format: "jwk" }) as SigningKey;
}

export function publicKeyOf({ crv, x, kty }: SigningKey): Omit<SigningKey, "d"> {
  return { crv, x, kty };
}

/** What a signature is for. The label is signed too, so that one kind of signature cannot stand in for another. */
type Label = `${"broadcast" | "stream" | "patch"} ${"header" | "whole"}`;

function message(label: Label, digest: Uint8Array): Buffer {
  return Buffer.concat([Buffer.from(`splfr-${label}\n`), digest]);
}

export function signatureOf(label: Label, digest: Uint8Array, signingKey: KeyObject): Buffer {
  return sign(null, message(label, digest), signingKey);
}

export function checkSignature(
  name: string,
  label: Label,
  digest: Uint8Array,
  signature: Uint8Array,
  publicKey: KeyObject,
): void {
  if (!verify(null, message(label, digest), publicKey, signature))
    damaged(name, "its signature is not the server's, so it was changed or forged");
}

/** An id for a broadcast, a stream or a patch: a hash of its final signature, which covers every byte. */
export function signedFileId(path: string): string {
  const signature = Buffer.alloc(STORED_BYTES.signature);
  withFile(path, "r", (fd) =>
    readAt(fd, signature, Math.max(0, disk.stat(path).size - STORED_BYTES.signature)),
  );
  return sha256(signature).toString("hex", 0, 16);
}
