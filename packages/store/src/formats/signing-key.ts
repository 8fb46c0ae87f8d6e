import { createPrivateKey, generateKeyPairSync, type KeyObject, sign, verify } from "node:crypto";
import type { FieldsOf, FORMATS } from "@splfr/core/internal";
import { damaged } from "../disk/failures.js";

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

/** What a signature is of. It keeps one from standing in for another. */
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
