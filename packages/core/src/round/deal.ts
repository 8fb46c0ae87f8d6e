/** Before a round: the dealer draws keys, and gives each party its share. */
import { type RandomSource, secureRandom } from "../random.js";
import type { Layout, Stripe } from "../scheme/layout.js";
import type { LibraryStripe, Packets } from "../scheme/packets.js";
import type { FullScheme } from "../scheme/scheme.js";
import { gatherContent, loadStripe, type ReadFile } from "../scheme/stripe.js";
import { guaranteesOf } from "../scheme/variant.js";
import { NO_VECTOR, type Vector } from "../scheme/vector.js";
import { SERVED } from "./slots.js";
import type { Role, RoundSecrets, Stripes } from "./storage.js";

/** A round's secrets, as only the dealer has them. */
export interface DrawnSecrets extends RoundSecrets {
  readonly privacyVectors: readonly Vector[];
}

/** The served bytes' pads have a source of their own, so that `random` gives the scheme's keys and nothing else. */
export function drawSecrets(
  scheme: FullScheme,
  round: number,
  random: RandomSource,
  servedRandom = secureRandom,
): DrawnSecrets {
  const privacyVectors = Array.from({ length: scheme.users }, () => scheme.masking.drawPrivacyVector(random));
  const servedPads = new Uint8Array(scheme.users).map(() => drawServedPad(scheme, servedRandom));
  return { round, privacyVectors, servedPads };
}

/** Where only active users are served, the byte shows that a user is one, and hides only whether it asked for a list. */
export function drawServedPad({ variant, activeOnly }: FullScheme, random: RandomSource): number {
  if (!guaranteesOf(variant).private) return 0;
  return activeOnly ? SERVED.list * random.below(2) : random.below(256);
}

/** Gives the step that draws a stripe of a round's security keys. They are all drawn before any stripe is dealt. */
export function securityKeyDrawer(
  layout: Layout,
  random: RandomSource,
  into: Stripes,
): (stripe: Stripe) => void {
  let buffer = new Uint8Array(0);
  return (stripe) => {
    const bytes = layout.bytesOf("securityKeys", stripe);
    if (bytes === 0) return;
    if (buffer.length < bytes) buffer = new Uint8Array(bytes);
    const drawn = buffer.length === bytes ? buffer : buffer.subarray(0, bytes);
    random.fill(layout.scheme.field, drawn);
    into.write(stripe, drawn);
  };
}

/** Draws the noise of each file that reaches into a stripe. It is drawn once, and serves every round. */
export function drawNoise(
  layout: Layout,
  stripe: Stripe,
  random: RandomSource,
  keep: (file: number, noise: Uint8Array) => void,
): void {
  const bytes = layout.noiseBytes(stripe);
  if (bytes === 0) return;
  for (const file of layout.filesWithin(stripe)) {
    const noise = new Uint8Array(bytes);
    random.fill(layout.scheme.field, noise);
    keep(file, noise);
  }
}

/** What a party may know of a round's secrets. */
export function shareOf(scheme: FullScheme, role: Role, drawn: DrawnSecrets): RoundSecrets {
  const { round, privacyVectors, servedPads } = drawn;
  if (role === "server")
    return { round, privacyVectors: scheme.blind ? undefined : privacyVectors, servedPads };
  return { round, privacyVectors: [privacyVectors[role]], servedPads: servedPads.slice(role, role + 1) };
}

/** What was drawn for a round, and where its packets go. */
export interface RoundToDeal {
  readonly privacyVectors: readonly Vector[];
  readonly securityKeys: Stripes;
  /** One for each user. */
  readonly keys: readonly Stripes[];
  readonly pads: Stripes;
}

/** Reads a stripe of the library once, for all rounds and for the users' `contents`, which a refill leaves out. */
export function dealStripe(
  layout: Layout,
  stripe: Stripe,
  read: ReadFile,
  rounds: readonly RoundToDeal[],
  contents: readonly Stripes[] = [],
): void {
  const { coder } = stripe;
  const loaded = loadStripe(layout, stripe, read);
  const { packets, library } = loaded;
  contents.forEach((content, user) => {
    const rows = coder.cachedRows(user, rounds.at(0)?.privacyVectors[user] ?? NO_VECTOR);
    packets.withBuffers(() => content.write(stripe, gatherContent(layout, stripe, loaded, rows)));
  });
  for (const round of rounds) packets.withBuffers(() => dealRound(stripe, packets, library, round));
}

/** Makes one stripe of a round's keys and pads. */
export function dealRound(
  stripe: Stripe,
  packets: Packets,
  library: LibraryStripe,
  round: RoundToDeal,
): void {
  const { coder } = stripe;
  const securityKeys = packets.take(coder.counts.securityKeys, (into) =>
    round.securityKeys.read(stripe, [into]),
  );
  const { keys, pads } = coder.makeKeys(packets, library, round.privacyVectors, securityKeys);
  library.afterwards(() => {
    round.pads.write(stripe, pads.bytes);
    round.keys.forEach((stored, user) => stored.write(stripe, keys[user].bytes));
  });
}
