/**
 * The paper's key update. After a round, each security key moves by a fresh V^u, and each privacy vector by c·d,
 * where d is the user's last demand. Each side derives its own keys, without a word to the other.
 */
import { refuse } from "../errors.js";
import { checkRounds } from "../scheme/checks.js";
import { checkRenewable, refuseMode } from "../scheme/modes.js";
import type { FullScheme } from "../scheme/scheme.js";
import { loadStripe } from "../scheme/stripe.js";
import { guaranteesOf } from "../scheme/variant.js";
import { sum, type Vector } from "../scheme/vector.js";
import type { Derivation, KeySource } from "./key-source.js";
import { type Party, unspentRounds } from "./storage.js";

/** c·d, where d = q − p. It is taken entry by entry, since a filler stands for another d in each part of a scheme. */
function moveOf({ field }: FullScheme, privacyVector: Vector, query: Vector, coefficient: number): Vector {
  return privacyVector.map((entry, n) => field.mul(coefficient, field.sub(query[n], entry)));
}

const derivation: Derivation = {
  drawCoefficient: ({ variant, field }, random) =>
    guaranteesOf(variant).private ? random.below(field.order) : 0,

  forServer(layout, old, queries, next) {
    const { scheme } = layout;
    const { privacyVectors } = old;
    const moves =
      privacyVectors?.map((p, user) => moveOf(scheme, p, queries[user], next.coefficient(user))) ?? [];
    const nextPads = next.create({
      round: old.round + 1,
      privacyVectors: privacyVectors?.map((p, user) => sum(scheme.field, p, moves[user])),
      servedPads: old.servedPads.map((_, user) => next.servedPad(user)),
    });
    // The pads of a blind server, or of a variant that is not private, hold security keys alone.
    const holdsTerms = moves.some((move) => move.length > 0);
    return (stripe, read) => {
      const { coder } = stripe;
      const adder = holdsTerms ? coder.padsAdder?.(moves) : undefined;
      const { packets, library } = loadStripe(layout, stripe, read, adder?.files() ?? []);
      const pads = packets.take(coder.counts.pads, (into) => old.packets.read(stripe, [into]));
      const securityKeys = packets.take(coder.counts.securityKeys, next.securityKeys(stripe));
      for (let symbol = 0; symbol < coder.counts.securityKeys; symbol++)
        packets.add(pads.at(symbol), 1, securityKeys.at(symbol));
      adder?.encode(packets, library, pads);
      nextPads.write(stripe, pads.bytes);
    };
  },

  forUser({ scheme }, user, old, query, next) {
    const coefficient = next.coefficient(user);
    const nextKeys = next.create({
      round: old.round + 1,
      privacyVectors: old.privacyVectors?.map((p) =>
        sum(scheme.field, p, moveOf(scheme, p, query, coefficient)),
      ),
      servedPads: Uint8Array.of(next.servedPad(user)),
    });
    return (stripe, packets, keys, result) => {
      const securityKeys = packets.take(stripe.coder.counts.securityKeys, next.securityKeys(stripe));
      stripe.coder.addToKeys?.(packets, keys, { user, securityKeys, coefficient, result });
      nextKeys.write(stripe, keys.bytes);
    };
  },
};

function refuseFreshRounds(): never {
  refuse(
    "the key update derives each round from the last, so it takes no fresh rounds. Choose one of the two.",
  );
}

function newestRound(party: Party): number {
  return party.heldRounds().at(-1) ?? -1;
}

const REASONS_AGAINST = {
  block: "each slot would need the keys that decoding the slot before it gives",
  activeOnly: "a user needs its signals of every round to derive its next keys, whether it asks or not",
};

export const derivedKeys: KeySource = {
  spendsKeys: true,
  takesRefills: false,
  derivation,
  check(scheme) {
    checkRenewable(scheme.rules);
    for (const mode of ["block", "activeOnly"] as const)
      if (scheme[mode]) refuseMode(mode, "the key update", REASONS_AGAINST[mode]);
    if (!scheme.masking.needsFile) return;
    refuse(
      "the key update would change the sum of a privacy vector, which pruned p-fr relies on. Use p-lfr, or fresh rounds.",
    );
  },
  placedRounds(scheme, wanted) {
    checkRounds(scheme, wanted);
    return wanted > 1 ? refuseFreshRounds() : 1;
  },
  checkRefill: refuseFreshRounds,
  roundsLeft: () => null,
  nextRound: (party) =>
    unspentRounds(party).at(0) ?? (party.role === "server" ? party.ledger.entries().length : undefined),
  isStillNeeded: (party, round) => round === newestRound(party),
  hasLostKeys: (party) => party.heldRounds().length === 0,
  advice(party) {
    const newest = newestRound(party);
    const isServer = party.role === "server";
    if (isServer && party.ledger.isFinished(newest)) return `Use round ${newest + 2}.`;
    return `Keys are updated in order: ${isServer ? "finish" : "decode the broadcast of"} round ${newest + 1} first.`;
  },
};
