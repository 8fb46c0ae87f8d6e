import { createCipheriv, createHmac, randomBytes } from "node:crypto";
import { randomFromBytes, type RandomSource, type Scheme } from "@splfr/core";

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
