/** Files of keys. Version 1, here, holds one round for whole files. Version 2 is in `keys-batch.ts`. */
import { randomBytes } from "node:crypto";
import {
  damaged,
  FORMATS,
  type IndexedBytes,
  type RoundKeys,
  type RoundSecrets,
  type Run,
  SecretsFormat,
} from "@splfr/core/internal";
import { mismatched } from "../disk/failures.js";
import { createPrivateFile, piecesAt, withFile, writeAt } from "../disk/files.js";
import { DIGEST_BYTES, encodeHeader, type Header, readHeader } from "./header.js";
import { StripeFile } from "./indexed-files.js";
import type { Manifest } from "./manifest.js";
import type { KeysHolder } from "./names.js";

/** Some bytes to be copied or sent: `head`, and then `length` bytes of a file from `start` on. */
export interface Excerpt {
  readonly head: Uint8Array;
  readonly path: string;
  readonly start: number;
  readonly length: number;
}

/** A party's keys for a run of rounds: one round of whole files, or any number in blocks. */
export interface KeysFile extends Run {
  readonly path: string;
  /** Tells apart two sets of keys that were made for the same round. */
  readonly id: string;
  /** A round's secrets, and a user's keys, the server's pads, or the dealer's security keys. */
  at(keyIndex: number): RoundKeys;
  /** Checks the file to its last byte, or only some of its rounds. */
  verify(rounds?: Run): void;
  /** The file that would hold only some of its rounds. */
  excerpt(rounds: Run): Excerpt;
}

/** The id of the keys from each of some rounds on, as queries and broadcasts name them. */
export type KeysIds = readonly { readonly round: number; readonly id: string }[];

function nameOf(role: KeysHolder): string {
  return typeof role === "number" ? `user ${role + 1}` : `the ${role}`;
}

/** Reads the header of a file of keys, and checks that it is for this holder and, if one is given, of this round. */
export function readKeysHeader(
  path: string,
  { id }: Manifest,
  holder: KeysHolder,
  keyIndex?: number,
): Header<typeof FORMATS.keys> {
  const header = readHeader(path, FORMATS.keys);
  const { fields } = header;
  if (fields.placement !== id) mismatched(path, "holds keys of another placement");
  if (fields.holder !== holder)
    mismatched(path, `holds keys for ${nameOf(fields.holder)}, not for ${nameOf(holder)}`);
  if (keyIndex !== undefined && fields.round !== keyIndex)
    mismatched(path, `holds the keys of round ${fields.round + 1}`);
  return header;
}

/** Tells apart two sets of keys that were made for the same round, or two generations with the same number. */
export function drawId(): string {
  return randomBytes(8).toString("hex");
}

/** Starts a file with one round, and gives the place for its packets. */
export function createRoundFile(
  path: string,
  manifest: Manifest,
  holder: KeysHolder,
  id: string,
  secrets: RoundSecrets,
): IndexedBytes {
  const fields = { placement: manifest.id, holder, round: secrets.keyIndex, id };
  const packed = new SecretsFormat(manifest.scheme, holder, 1).pack(secrets);
  const header = encodeHeader(FORMATS.keys, 1, fields, packed);
  createPrivateFile(path, header);
  const stored = { digest: header.subarray(-DIGEST_BYTES), length: header.length };
  return new StripeFile(path, stored, manifest.partition.keyLengths(holder));
}

/** Opens a file with one round, after the checks of `readKeysHeader`. */
export function openRoundFile(
  path: string,
  manifest: Manifest,
  holder: KeysHolder,
  keyIndex?: number,
): KeysFile {
  const header = readKeysHeader(path, manifest, holder, keyIndex);
  const { fields, block } = header;
  const format = new SecretsFormat(manifest.scheme, holder, 1);
  if (header.version !== 1 || block.length !== format.bytes)
    damaged(path, "its secrets are not those of this scheme");
  const packets = new StripeFile(path, header, manifest.partition.keyLengths(holder));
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

/** Copies into a new private file. A plain copy would keep the permissions of the source, which may be too wide. */
export function copyPrivately({ head, path, start, length }: Excerpt, to: string): void {
  createPrivateFile(to, head);
  withFile(to, "r+", (fd) => {
    let position = head.length;
    for (const piece of piecesAt(path, start, length)) {
      writeAt(fd, piece, position);
      position += piece.length;
    }
    if (position < head.length + length) damaged(path, "it is cut short");
  });
}
