import { refuse } from "../errors.js";
import { type RandomSource, secureRandom } from "../field/random.js";
import { type KeyPolicyClass, keyPolicyFor } from "../keys/choose.js";
import type { Partition } from "../partition/partition.js";
import { numbersBelow } from "../runs.js";
import type { Stripe } from "../scheme/coder.js";
import type { IndexedBytes, Role, RoundKeys, RoundSecrets, RoundToDeal } from "../scheme/slot-signals.js";
import { SERVED } from "../scheme/slots.js";
import { guaranteesOf } from "../scheme/variant.js";
import type { Vector } from "../scheme/vector.js";

/** A round's secrets, as only the dealer has them. */
export interface DrawnSecrets extends RoundSecrets {
  readonly privacyVectors: readonly Vector[];
}

/** The dealer's steps, in order: it decides how many rounds to make, draws each, and gives every party its share. */
export class Dealer {
  readonly #policy: KeyPolicyClass;
  #buffer = new Uint8Array(0);

  /** The pads of the served bytes have a source of their own, so that `random` gives the scheme's keys and nothing else. */
  constructor(
    readonly partition: Partition,
    private readonly random: RandomSource = secureRandom,
    private readonly servedRandom: RandomSource = secureRandom,
  ) {
    this.#policy = keyPolicyFor(partition.scheme);
  }

  /** Checks the rounds that a placement is asked for, and gives how many it deals. */
  placedRounds(wanted: number): number {
    this.checkRounds(wanted);
    return this.#policy.placedRounds(this.partition.scheme, wanted);
  }

  checkRefill(rounds: number): void {
    this.#policy.checkRefill(this.partition.scheme);
    this.checkRounds(rounds);
  }

  checkRounds(rounds: number): void {
    const most = this.partition.mostRounds;
    if (Number.isInteger(rounds) && rounds >= 1 && rounds <= most) return;
    refuse(
      `${rounds} rounds are past the limit of keys made at once. Give a whole number from 1 to ${most}, and refill later.`,
    );
  }

  /** Draws the noise of each file that reaches into a stripe. It is drawn once, and serves every round. */
  drawNoise(stripe: Stripe, keep: (file: number, noise: Uint8Array) => void): void {
    const { partition } = this;
    const bytes = partition.noiseBytes(stripe);
    if (bytes === 0) return;
    for (const file of partition.filesWithin(stripe)) {
      const noise = new Uint8Array(bytes);
      this.random.fill(partition.scheme.field, noise);
      keep(file, noise);
    }
  }

  drawSecrets(keyIndex: number): DrawnSecrets {
    const { users, masking } = this.partition.scheme;
    const privacyVectors = numbersBelow(users).map(() => masking.drawPrivacyVector(this.random));
    return { keyIndex, privacyVectors, servedPads: new Uint8Array(users).map(() => this.drawServedPad()) };
  }

  /** Where only active users are served, the byte shows that a user is one, and hides only whether it asked for a list. */
  drawServedPad(): number {
    const { variant, activeOnly } = this.partition.scheme;
    if (!guaranteesOf(variant).private) return 0;
    return activeOnly ? SERVED.list * this.servedRandom.below(2) : this.servedRandom.below(256);
  }

  /** Draws one stripe of a round's security keys. All stripes are drawn before any is dealt, so that a job can run twice. */
  drawSecurityKeys({ coder, packetBytes, index }: Stripe, into: IndexedBytes): void {
    const bytes = coder.counts.securityKeys * packetBytes;
    if (bytes === 0) return;
    if (this.#buffer.length < bytes) this.#buffer = new Uint8Array(bytes);
    const drawn = this.#buffer.length === bytes ? this.#buffer : this.#buffer.subarray(0, bytes);
    this.random.fill(this.partition.scheme.field, drawn);
    into.write(index, [drawn]);
  }

  /** The c of the key update. */
  drawCoefficient(): number {
    const { variant, field } = this.partition.scheme;
    return guaranteesOf(variant).private ? this.random.below(field.order) : 0;
  }

  /** The server, and then a user for each column. */
  get roles(): Role[] {
    return ["server", ...numbersBelow(this.partition.scheme.users)];
  }

  /** What a party may know of a round's secrets. */
  shareOf(role: Role, { keyIndex, privacyVectors = [], servedPads }: RoundSecrets): RoundSecrets {
    if (role === "server")
      return {
        keyIndex,
        privacyVectors: this.partition.scheme.blind ? undefined : privacyVectors,
        servedPads,
      };
    return { keyIndex, privacyVectors: [privacyVectors[role]], servedPads: servedPads.slice(role, role + 1) };
  }

  /**
   * Hands each party its share of a drawn round, and gives the round as the partition deals it. `keep` stores a
   * share, and gives the place for that party's packets.
   */
  share(drawn: RoundKeys, keep: (role: Role, share: RoundSecrets) => IndexedBytes): RoundToDeal {
    const [pads, ...keys] = this.roles.map((role) => keep(role, this.shareOf(role, drawn)));
    return { privacyVectors: drawn.privacyVectors ?? [], securityKeys: drawn.packets, pads, keys };
  }
}
