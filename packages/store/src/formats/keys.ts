import { FORMATS, type Role, type RoundKeys, type RoundSecrets, SIZES } from "@splfr/core/internal";
import { damaged, mismatched } from "../disk/failures.js";
import { createFile, PRIVATE_FILE } from "../disk/files.js";
import { ChunkFile } from "./chunks.js";
import { encodeHeader, readHeader } from "./header.js";
import type { Manifest } from "./manifest.js";
import { packVectors, unpackVectors, vectorBytes } from "./vectors.js";

/** Whose keys a file holds. The dealer's holds what it drew, and lasts only while keys are made. */
export type KeysRole = Role | "dealer";

export interface KeysFile extends RoundKeys {
  /** Tells apart two sets of keys that were made for the same round. */
  readonly id: string;
  /** A user's keys, the server's pads, or the dealer's security keys. */
  readonly packets: ChunkFile;
}

function nameOf(role: KeysRole): string {
  return typeof role === "number" ? `user ${role + 1}` : `the ${role}`;
}

/** Starts a file of keys. Its packets are written afterwards, a stripe at a time. */
export function createKeys(
  path: string,
  manifest: Manifest,
  role: KeysRole,
  id: string,
  secrets: RoundSecrets,
): void {
  const fields = { placement: manifest.id, holder: role, round: secrets.round, id };
  const privacyVectors = packVectors(manifest.scheme, secrets.privacyVectors ?? []);
  createFile(path, encodeHeader(FORMATS.keys, 1, fields, secrets.servedPads, privacyVectors), PRIVATE_FILE);
}

/** Opens keys, and checks that they are for this role and, if one is given, for this round. */
export function openKeys(path: string, manifest: Manifest, role: KeysRole, round?: number): KeysFile {
  const { scheme, layout } = manifest;
  const header = readHeader(path, FORMATS.keys);
  const { fields, block } = header;
  if (fields.placement !== manifest.id) mismatched(path, "holds keys of another placement");
  if (fields.holder !== role)
    mismatched(path, `holds keys for ${nameOf(fields.holder)}, not for ${nameOf(role)}`);
  if (round !== undefined && fields.round !== round)
    mismatched(path, `holds the keys of round ${fields.round + 1}`);

  const count = typeof role === "number" ? 1 : scheme.users;
  const length = scheme.masking.privacyVectorLength;
  const blind = role === "server" && scheme.blind;
  if (block.length !== count * (SIZES.served + (blind ? 0 : vectorBytes(scheme, length))))
    damaged(path, "its secrets are not those of this scheme");
  const kind = role === "server" ? "pads" : role === "dealer" ? "securityKeys" : "keys";
  return {
    id: fields.id,
    round: fields.round,
    servedPads: block.subarray(0, count),
    privacyVectors: blind ? undefined : unpackVectors(scheme, block.subarray(count), count, length),
    packets: new ChunkFile(path, header, layout, (stripe) => layout.bytesOf(kind, stripe)),
  };
}
