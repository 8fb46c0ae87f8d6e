/** A party's long-lived secrets: the seeds that it shares with the server, and the cipher keys that all users share. */
import { createCipheriv, createHmac, randomBytes } from "node:crypto";
import { join } from "node:path";
import { randomFromBytes, type RandomSource, type Scheme, SplfrError } from "@splfr/core";
import { FORMATS } from "@splfr/core/internal";
import { mismatched } from "../disk/failures.js";
import { statIfAny } from "../disk/files.js";
import { type Envelope, type EnvelopeFields, type FindSecret, newEnvelope, NO_ENVELOPE } from "./envelope.js";
import { readRecord, requirePlacement } from "./header.js";
import type { ManifestFields } from "./manifest.js";
import { CIPHER_KEYS_FILE } from "./names.js";

/** Long-lived secrets, in hex. The server's `user` and `coefficient` seeds are masters that give each user's. */
export interface Seeds {
  /** Authenticates a user to the server. */
  readonly user: string;
  /** Under the key update, gives V^u. Everybody holds the same one. */
  readonly security?: string;
  /** Under the key update, gives c_k. A blind server holds none. */
  readonly coefficient?: string;
}

export function derive(seed: string, label: string | Uint8Array): Buffer {
  return createHmac("sha256", Buffer.from(seed, "hex")).update(label).digest();
}

export function drawSeeds({ keyUpdate }: Scheme): Seeds {
  const draw = (): string => randomBytes(32).toString("hex");
  return keyUpdate ? { user: draw(), security: draw(), coefficient: draw() } : { user: draw() };
}

export function seedsOfUser(masters: Seeds, user: number): Seeds {
  const own = (master: string): string => derive(master, `user ${user}`).toString("hex");
  return {
    user: own(masters.user),
    security: masters.security,
    coefficient: masters.coefficient && own(masters.coefficient),
  };
}

/** Authenticates what a user reports about the link. The first line keeps it apart from a query's tag. */
export function reportTag(seeds: Seeds, report: Uint8Array): Buffer {
  return derive(seeds.user, Buffer.concat([Buffer.from("report\n"), report]));
}

/** The dealer of a blind server needs a seed only to be given new cipher keys. */
export function seedOfDealer(masters: Seeds): string {
  return derive(masters.user, "dealer").toString("hex");
}

/** The AES-256-CTR stream that a seed gives for a label, as field elements. */
export function streamOf(seed: string, label: string): RandomSource {
  const cipher = createCipheriv("aes-256-ctr", derive(seed, label), Buffer.alloc(16));
  return randomFromBytes((into) => into.set(cipher.update(into.fill(0))));
}

type Holds = EnvelopeFields["holds"];
/** A party that shares a seed with the server. */
type SeedOwner = number | "dealer";

export function drawCipherKey(): string {
  return randomBytes(32).toString("hex");
}

function cipherKeyId(key: string): string {
  return derive(key, "id").toString("hex", 0, 8);
}

/** The secrets that a party encrypts and decrypts with. */
export class Keyring {
  constructor(
    private readonly owner: string,
    private readonly placement: string,
    /** The keys that all users share, from the first to the newest. There are none unless the placement is encrypted. */
    readonly cipherKeys: () => readonly string[],
    private readonly seedOf: (party: SeedOwner) => string | undefined,
  ) {}

  get isEncrypted(): boolean {
    return this.cipherKeys().length > 0;
  }

  /** The id of the newest cipher key, if the placement is encrypted. */
  get newestId(): string | undefined {
    const key = this.cipherKeys().at(-1);
    return key && cipherKeyId(key);
  }

  has(id: string): boolean {
    return this.#keyWith(id) !== undefined;
  }

  /** An envelope that every user opens. */
  forAll(holds: Holds, round?: number): Envelope {
    const secret = this.cipherKeys().at(-1);
    if (secret === undefined) return NO_ENVELOPE;
    return newEnvelope({ placement: this.placement, holds, key: cipherKeyId(secret), round }, secret);
  }

  /** An envelope that only one party and the server open. */
  forOne(party: SeedOwner, holds: Holds, round?: number): Envelope {
    if (!this.isEncrypted) return NO_ENVELOPE;
    const secret = this.#secretOf(party);
    if (secret === undefined) throw new TypeError(`${this.owner} has no seed of ${party}`);
    return newEnvelope({ placement: this.placement, holds, key: party, round }, secret);
  }

  /** Opens the envelopes that hold one kind of file. */
  opener(holds: Holds): FindSecret {
    return (name, { placement, key, holds: found }) => {
      if (found !== holds)
        throw new SplfrError(
          "damaged",
          `${name} is a ${found} file, where a ${holds} file is needed. Check the path.`,
        );
      if (placement !== this.placement) mismatched(name, `is from another placement than ${this.owner}`);
      if (typeof key === "number" || key === "dealer")
        return this.#secretOf(key) ?? mismatched(name, `is not for ${this.owner}`);
      return this.#keyWith(key) ?? this.#refuseUnknownKey(name);
    };
  }

  #keyWith(id: string): string | undefined {
    return this.cipherKeys().findLast((key) => cipherKeyId(key) === id);
  }

  #secretOf(party: SeedOwner): string | undefined {
    const seed = this.seedOf(party);
    return seed && derive(seed, "cipher").toString("hex");
  }

  #refuseUnknownKey(name: string): never {
    throw new SplfrError(
      "damaged",
      `${name} is under a cipher key that ${this.owner} lacks, since a user was removed. Add what remove-user wrote ` +
        "with add-keys, or run enrol. The user who was removed gets no new key.",
    );
  }
}

/** The keyring of a cache or a dealer. Cipher keys that it got after it was made are in a file of their own. */
export function recipientKeyring(
  folder: string,
  { placement, cipherKeys }: ManifestFields,
  party: number | "dealer",
  seed: string | undefined,
): Keyring {
  const path = join(folder, CIPHER_KEYS_FILE);
  function allKeys(): readonly string[] {
    if (!cipherKeys || !statIfAny(path)) return cipherKeys ?? [];
    const { fields } = readRecord(path, FORMATS.cipher);
    requirePlacement(path, fields, placement);
    return fields.keys;
  }
  return new Keyring(folder, placement, allKeys, (other) => (other === party ? seed : undefined));
}
