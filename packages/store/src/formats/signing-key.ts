import { createPrivateKey, generateKeyPairSync } from "node:crypto";
import type { FieldsOf, FORMATS } from "@splfr/core/internal";

type SigningKey = FieldsOf<typeof FORMATS.server>["signingKey"];

/** A placement's Ed25519 key pair, as headers store it. */
export function drawSigningKey(): { signingKey: SigningKey; publicKey: Omit<SigningKey, "d"> } {
  // By way of DER: Node 20 deadlocks if it collects garbage while it exports a key that it generated as a JWK.
  const { privateKey } = generateKeyPairSync("ed25519", {
    publicKeyEncoding: { type: "spki", format: "der" },
    privateKeyEncoding: { type: "pkcs8", format: "der" },
  });
  const key = createPrivateKey({ key: privateKey, type: "pkcs8", format: "der" });
  const signingKey = key.export({ format: "jwk" }) as SigningKey;
  const { crv, x, kty } = signingKey;
  return { signingKey, publicKey: { crv, x, kty } };
}
