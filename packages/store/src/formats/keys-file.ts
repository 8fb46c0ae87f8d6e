/** What the two versions of a file of keys have in common. */
import { guaranteesOf } from "@splfr/core";
import {
  type FieldsOf,
  type FORMATS,
  type FullScheme,
  type Packing,
  type Role,
  type RoundKeys,
  type RoundSecrets,
  type Run,
  STORED_BYTES,
} from "@splfr/core/internal";
import { mismatched } from "../disk/failures.js";
import { generationIn, sameGeneration } from "./generation.js";
import type { Manifest } from "./manifest.js";
import { packVectors, unpackVectors } from "./vectors.js";

/** Whose keys a file holds. The dealer's holds what it drew, and lasts only while keys are made. */
export type KeysRole = Role | "dealer";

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
  at(round: number): RoundKeys;
  /** Checks the file to its last byte, or only some of its rounds. */
  verify(rounds?: Run): void;
  /** The file that would hold only some of its rounds. */
  excerpt(rounds: Run): Excerpt;
}

/** The id of the keys from each of some rounds on, as queries and broadcasts name them. */
export type KeysIds = readonly { readonly round: number; readonly id: string }[];

function nameOf(role: KeysRole): string {
  return typeof role === "number" ? `user ${role + 1}` : `the ${role}`;
}

export function checkOwner(
  path: string,
  fields: FieldsOf<typeof FORMATS.keys>,
  wanted: { readonly placement: string; readonly role: KeysRole; readonly round?: number },
): void {
  const { placement, role, round } = wanted;
  if (fields.placement !== placement) mismatched(path, "holds keys of another placement");
  if (fields.holder !== role)
    mismatched(path, `holds keys for ${nameOf(fields.holder)}, not for ${nameOf(role)}`);
  if (round !== undefined && fields.round !== round)
    mismatched(path, `holds the keys of round ${fields.round + 1}`);
}

/** Whether keys serve one generation only. Privacy keys are sums of blocks, and security keys have nothing to do with those. */
export function followsLibrary({ scheme }: Manifest): boolean {
  return scheme.block !== undefined && guaranteesOf(scheme.variant).private;
}

/** Whether a header is that of keys for this placement, and for this generation if that matters. */
export function areKeysOf(manifest: Manifest, fields: FieldsOf<typeof FORMATS.keys>): boolean {
  return (
    fields.placement === manifest.id &&
    (!followsLibrary(manifest) || sameGeneration(generationIn(fields), manifest.generation))
  );
}

export function packetsOf(role: KeysRole): "pads" | "securityKeys" | "keys" {
  return role === "server" ? "pads" : role === "dealer" ? "securityKeys" : "keys";
}

/** How a party's secrets of one round are stored: its served pads, and then its privacy vectors. */
export class SecretsFormat {
  readonly bytes: number;
  readonly #count: number;
  readonly #isBlind: boolean;

  constructor(
    private readonly scheme: FullScheme,
    role: KeysRole,
    private readonly packing: Packing,
  ) {
    this.#count = typeof role === "number" ? 1 : scheme.users;
    this.#isBlind = role === "server" && scheme.blind;
    const vectorBytes = this.#isBlind ? 0 : packing.bytesFor(scheme.masking.privacyVectorLength);
    this.bytes = this.#count * (STORED_BYTES.served + vectorBytes);
  }

  pack({ servedPads, privacyVectors = [] }: RoundSecrets): Buffer {
    return Buffer.concat([servedPads, packVectors(this.scheme, privacyVectors, this.packing)]);
  }

  unpack(round: number, bytes: Uint8Array): RoundSecrets {
    const { scheme, packing } = this;
    const count = this.#count;
    const privacyVectors = this.#isBlind
      ? undefined
      : unpackVectors(scheme, bytes.subarray(count), count, scheme.masking.privacyVectorLength, packing);
    return { round, servedPads: bytes.subarray(0, count), privacyVectors };
  }
}
