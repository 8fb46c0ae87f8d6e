/** A file with one round of keys for whole files, and the way into either version. */
import { bytePacking, FORMATS, type RoundSecrets } from "@splfr/core/internal";
import { damaged } from "../disk/failures.js";
import { createFile, piecesAt, PRIVATE_FILE, withFile, writeAt } from "../disk/files.js";
import { ChunkFile } from "./chunks.js";
import { encodeHeader, readHeader } from "./header.js";
import { KeysBatch } from "./keys-batch.js";
import {
  checkOwner,
  type Excerpt,
  type KeysFile,
  type KeysRole,
  packetsOf,
  SecretsFormat,
} from "./keys-file.js";
import type { Manifest } from "./manifest.js";

function secretsFormat({ scheme }: Manifest, role: KeysRole): SecretsFormat {
  return new SecretsFormat(scheme, role, bytePacking(scheme.masking.alphabet));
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
  createFile(
    path,
    encodeHeader(FORMATS.keys, 1, fields, secretsFormat(manifest, role).pack(secrets)),
    PRIVATE_FILE,
  );
}

/** Opens keys, and checks that they are for this role and, if one is given, that they start with this round. */
export function openKeys(path: string, manifest: Manifest, role: KeysRole, round?: number): KeysFile {
  const { layout } = manifest;
  if (layout.blocks) return KeysBatch.open(path, manifest, role, round);
  const header = readHeader(path, FORMATS.keys);
  const { fields, block } = header;
  checkOwner(path, fields, { placement: manifest.id, role, round });
  const format = secretsFormat(manifest, role);
  if (header.version !== 1 || block.length !== format.bytes)
    damaged(path, "its secrets are not those of this scheme");
  const packets = new ChunkFile(path, header, layout, (stripe) => layout.bytesOf(packetsOf(role), stripe));
  return {
    path,
    id: fields.id,
    first: fields.round,
    count: 1,
    at: () => ({ ...format.unpack(fields.round, block), packets }),
    verify: () => packets.verify(),
    excerpt: () => ({ head: new Uint8Array(0), path, start: 0, length: packets.length }),
  };
}

/** A plain copy would keep whatever permissions the file picked up on its way here. */
export function copyPrivately({ head, path, start, length }: Excerpt, to: string): void {
  createFile(to, head, PRIVATE_FILE);
  withFile(to, "r+", (fd) => {
    let position = head.length;
    for (const piece of piecesAt(path, start, length)) {
      writeAt(fd, piece, position);
      position += piece.length;
    }
    if (position < head.length + length) damaged(path, "it is cut short");
  });
}
