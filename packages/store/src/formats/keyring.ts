import { randomBytes } from "node:crypto";
import { SplfrError } from "@splfr/core";
import { mismatched } from "../disk/failures.js";
import { type Envelope, type EnvelopeFields, type FindSecret, newEnvelope, NO_ENVELOPE } from "./envelope.js";
import { derive } from "./seeds.js";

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
