/** The cipher keys that a cache or a dealer gets after it was made. The server wraps them for each party alone. */
import { join } from "node:path";
import { damaged, FORMATS } from "@splfr/core/internal";
import { mismatched } from "../disk/failures.js";
import { replaceFile } from "../disk/scratch.js";
import { type FindSecret, isEncrypted, unwrapped, wrapped } from "../formats/envelope.js";
import { decodeRecord, encodeHeader } from "../formats/header.js";
import { CIPHER_KEYS_FILE } from "../formats/names.js";
import type { Recipient, Sender } from "../formats/signatures.js";

/** All cipher keys so far, so that a party who has missed a removal needs only the last share. */
export function cipherShare({ manifest, keyring }: Sender, party: number | "dealer"): Buffer {
  const record = encodeHeader(FORMATS.cipher, 1, { placement: manifest.id, keys: keyring.cipherKeys() });
  return wrapped(keyring.forOne(party, "cipher"), record);
}

/** Gives how many of a share's keys were new. */
export function addCipherShare(
  { folder, manifest, keyring }: Omit<Recipient, "publicKey">,
  name: string,
  share: Buffer,
): number {
  // Only the party's own seed shows that the server made it. Every user has the cipher keys, a removed one too.
  const ownSeed: FindSecret = (name, fields) =>
    typeof fields.key === "number" || fields.key === "dealer"
      ? keyring.opener("cipher")(name, fields)
      : mismatched(name, `holds no keys for ${folder}`);
  if (!isEncrypted(share)) damaged(name, "it does not start as the keys that remove-user writes do");
  const plain = Buffer.concat([...unwrapped(name, [share], ownSeed)]);
  const { fields } = decodeRecord(name, FORMATS.cipher, plain);

  const known = keyring.cipherKeys();
  const keys = [...new Set([...known, ...fields.keys])];
  const record = encodeHeader(FORMATS.cipher, 1, { placement: manifest.id, keys });
  replaceFile(join(folder, CIPHER_KEYS_FILE), record);
  return keys.length - known.length;
}
