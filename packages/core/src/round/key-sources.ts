import { refuse, SplfrError } from "../errors.js";
import { OptionError } from "../option-errors.js";
import { numbersIn } from "../runs.js";
import { checkRounds } from "../scheme/checks.js";
import { checkRenewable, whyOneRound } from "../scheme/modes.js";
import type { FullScheme } from "../scheme/scheme.js";
import { guaranteesOf } from "../scheme/variant.js";
import { NO_VECTOR } from "../scheme/vector.js";
import type { KeySource } from "./key-source.js";
import { derivedKeys } from "./key-update.js";
import { endOfLedger } from "./ledger.js";
import { ownKeys } from "./own-keys.js";
import { type Party, type Role, type RoundKeys, unspentRounds } from "./storage.js";

/** The one place that chooses a source of keys: that of a scheme's users, unless the role is the server's. */
export function keySourceOf(scheme: FullScheme, role?: Role): KeySource {
  if (scheme.ownKeys) return role === "server" ? noKeys : ownKeys;
  const is = guaranteesOf(scheme.variant);
  if (!is.secure && !is.private) return scheme.keyUpdate ? refuseToRenew(scheme) : noKeys;
  if (scheme.keyUpdate) return derivedKeys;
  return scheme.block === undefined ? dealtKeys : slotKeys;
}

/** A party's keys for a round, spent or not. */
export function keysOf<Keys extends RoundKeys>(party: Party<Keys>, round: number): Keys | RoundKeys {
  const { scheme } = party.layout;
  if (!keySourceOf(scheme, party.role).spendsKeys) return zeroKeys(scheme, party.role, round);
  const keys = party.storedKeys(round);
  if (keys) return keys;
  throw new SplfrError(
    "spent",
    `${party.name} has no keys for round ${round + 1}. ${party.adviceOnKeys(round)}`,
  );
}

function zeroKeys(scheme: FullScheme, role: Role, round: number): RoundKeys {
  const users = role === "server" ? scheme.users : 1;
  return {
    round,
    privacyVectors: scheme.ownKeys ? undefined : Array.from({ length: users }, () => NO_VECTOR),
    servedPads: new Uint8Array(users),
    packets: { read: () => undefined, write: () => undefined },
  };
}

function refuseToRenew({ variant }: FullScheme): never {
  refuse(`${variant} has no keys to renew. Just deliver again.`);
}

/** `lfr` and `fr`, whose keys are all zero, and the server of users who make their own. */
const noKeys: KeySource = {
  spendsKeys: false,
  takesRefills: false,
  check: () => undefined,
  placedRounds(scheme, wanted) {
    checkRounds(scheme, wanted);
    return 0;
  },
  checkRefill: refuseToRenew,
  roundsLeft: () => null,
  nextRound: () => undefined,
  isStillNeeded: () => false,
  hasLostKeys: () => false,
  advice: () => "Just deliver again.",
};

/** Independent rounds, which a dealer makes at placement and in refills. */
const dealtKeys: KeySource = {
  spendsKeys: true,
  takesRefills: true,
  check: () => undefined,
  placedRounds(scheme, wanted) {
    checkRounds(scheme, wanted);
    if (wanted > 1) checkRenewable(scheme.rules);
    return wanted;
  },
  checkRefill(scheme, rounds) {
    checkRenewable(scheme.rules);
    checkRounds(scheme, rounds);
  },
  roundsLeft: (party) => unspentRounds(party).length,
  nextRound: (party) => unspentRounds(party).at(0),
  isStillNeeded: () => false,
  // A cache may never have got a round, but a server holds its first and every spent one until it is finished.
  hasLostKeys: (party, round) =>
    party.role === "server" &&
    (round === 0 || party.ledger.isSpent(round)) &&
    !party.heldRounds().includes(round) &&
    !party.ledger.isFinished(round),
  advice({ role, layout: { scheme } }) {
    const reason = whyOneRound(scheme.rules);
    if (reason) return `${reason[0].toUpperCase()}${reason.slice(1)}. Place the library again.`;
    if (role !== "server") return "A refill is due: add its keys with add-keys.";
    // Whoever makes keys sees every privacy vector, which a blind server must not.
    return scheme.blind
      ? "Ask its dealer for more rounds, and add them with add-keys."
      : "Make more rounds with refill.";
  },
};

/** A dealer's rounds for blocks, of which each slot of a broadcast spends one. */
const slotKeys: KeySource = {
  ...dealtKeys,
  isOrdered: true,
  requireRounds(party, rounds) {
    const held = new Set(party.heldRounds());
    const missing = numbersIn(rounds).find((round) => !held.has(round));
    if (missing === undefined) return;
    // Keys that were there once are no matter of stock.
    if (missing < endOfLedger(party.ledger)) keysOf(party, missing);
    const newest = party.heldRounds().at(-1) ?? -1;
    // Nor is a gap, which no new refill would close.
    if (newest > missing || missing > Math.max(newest + 1, endOfLedger(party.ledger))) {
      throw new SplfrError(
        "spent",
        `${party.name} has no keys for round ${missing + 1}. Check the round, or add the refill that has it with add-keys.`,
      );
    }
    const block = party.layout.longest;
    const [needed, left] = [rounds.count * block, (missing - rounds.first) * block];
    const advice = party.adviceOnKeys(missing);
    throw new OptionError(
      "spent",
      (option) =>
        `${party.name} has keys for ${left} more bytes, and the demand takes ${needed} in whole blocks. ${advice} ` +
        `A refill with ${option(`keysFor: ${needed - left}`, `--keys-for ${needed - left}`)} would just do.`,
    );
  },
};
