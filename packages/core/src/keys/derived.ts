/**
 * The paper's key update. After a round, each security key moves by a fresh V^u, and each privacy vector by c·d,
 * where d is the user's last demand. Each side derives its own keys, so a user needs every broadcast, in order.
 */
import { refuse, SplfrError } from "../errors.js";
import type { OnDecodedStripe, ReadLibrary } from "../partition/partition.js";
import type { WholeFiles } from "../partition/whole-files.js";
import type { Run } from "../runs.js";
import { checkRenewable, refuseMode } from "../scheme/rules.js";
import type { FullScheme } from "../scheme/scheme.js";
import type { BroadcastHeader } from "../scheme/slots.js";
import { sum, type Vector } from "../scheme/vector.js";
import { KeyPolicy, type StartNextRound } from "./policy.js";
import { KeyStock } from "./stock.js";
import { endOfLedger, type Storage } from "./storage.js";

const REASONS_AGAINST = {
  block: "each slot would need the keys that decoding the slot before it gives",
  activeOnly: "a user needs its signals of every round to derive its next keys, whether it asks or not",
};

export class DerivedKeys extends KeyPolicy {
  static override check(scheme: FullScheme): void {
    scheme.rules.forEach(checkRenewable);
    for (const mode of ["block", "activeOnly"] as const)
      if (scheme[mode]) refuseMode(mode, "the key update", REASONS_AGAINST[mode]);
    if (!scheme.masking.needsFile) return;
    refuse(
      "the key update would change the sum of a privacy vector, which pruned p-fr relies on. Use p-lfr, or fresh rounds.",
    );
  }

  static override placedRounds(_scheme: FullScheme, wanted: number): number {
    if (wanted > 1) this.checkRefill();
    return 1;
  }

  static override checkRefill(): void {
    refuse(
      "the key update derives each round from the last, so it takes no fresh rounds. Choose one of the two.",
    );
  }

  /** For a program that asks for the key update by name. */
  static from(keys: KeyPolicy): DerivedKeys {
    if (keys instanceof DerivedKeys) return keys;
    refuse("the key update gives demands away, so it is off. Use refill, or turn it on in createScheme.");
  }

  override renewWhileDecoding(last: BroadcastHeader, start: StartNextRound): OnDecodedStripe {
    const { scheme } = this.storage.partition;
    const user = Number(this.storage.role);
    const next = start(last);
    const [old, query] = [this.keysAt(last.broadcastNumber), last.slots.at(0).vectors[user]];
    const coefficient = next.coefficient(user);
    const nextKeys = next.create({
      keyIndex: old.keyIndex + 1,
      privacyVectors: old.privacyVectors?.map((p) =>
        sum(scheme.field, p, moveOf(scheme, p, query, coefficient)),
      ),
      servedPads: Uint8Array.of(next.servedPad(user)),
    });
    return ({ stripe: { coder, index }, packets }, { keys, rows: result }) => {
      const securityKeys = packets.take(coder.counts.securityKeys, next.securityKeys(index));
      coder.addToKeys?.(packets, keys, { user, securityKeys, coefficient, result });
      nextKeys.write(index, [keys.bytes]);
    };
  }

  /** The keys that the next were derived from go at once, to keep the cache's size. */
  override settle(rounds: Run): number[] {
    super.settle(rounds);
    return this.storage.heldRounds().filter((keyIndex) => keyIndex <= rounds.first);
  }

  override settleUnserved(rounds: Run): number[] {
    return this.settle(rounds);
  }

  /** Writes the server's round after a broadcast, and yields after each stripe. */
  *derivePads(
    last: BroadcastHeader,
    readerOf: (stripe: number) => ReadLibrary,
    start: StartNextRound,
  ): Generator<void> {
    // `check` has refused blocks.
    const partition = this.storage.partition as WholeFiles;
    const { scheme } = partition;
    const [old, queries] = [this.keysAt(last.broadcastNumber), last.slots.at(0).vectors];
    const next = start(last);
    const moves =
      old.privacyVectors?.map((p, user) => moveOf(scheme, p, queries[user], next.coefficient(user))) ?? [];
    const nextPads = next.create({
      keyIndex: old.keyIndex + 1,
      privacyVectors: old.privacyVectors?.map((p, user) => sum(scheme.field, p, moves[user])),
      servedPads: old.servedPads.map((_, user) => next.servedPad(user)),
    });
    // The pads of a blind server, or of a variant that is not private, hold security keys alone.
    const holdsTerms = moves.some((move) => move.length > 0);
    for (const stripe of partition) {
      const { coder, index } = stripe;
      const adder = holdsTerms ? coder.padsAdder?.(moves) : undefined;
      const { packets, library: files } = partition.load(stripe, readerOf(index), adder?.files() ?? []);
      const pads = packets.take(coder.counts.pads, (into) => old.packets.read(index, [into]));
      const securityKeys = packets.take(coder.counts.securityKeys, next.securityKeys(index));
      for (let symbol = 0; symbol < coder.counts.securityKeys; symbol++)
        packets.add(pads.at(symbol), 1, securityKeys.at(symbol));
      adder?.encode(packets, files, pads);
      nextPads.write(index, [pads.bytes]);
      yield;
    }
  }
}

export class DerivedStock extends KeyStock<DerivedKeys> {
  override roundsLeft(): null {
    return null;
  }

  override nextRound(): number | undefined {
    return (
      this.keys.unspentRounds().at(0) ??
      (this.storage.role === "server" ? endOfLedger(this.ledger) : undefined)
    );
  }

  advice(): string {
    const newest = newestRound(this.storage);
    const isServer = this.storage.role === "server";
    if (isServer && this.ledger.isFinished(newest)) return `Use round ${newest + 2}.`;
    return `Keys are updated in order: ${isServer ? "finish" : "decode the broadcast of"} round ${newest + 1} first.`;
  }

  override hasLost(): boolean {
    return newestRound(this.storage) < 0;
  }

  override lacks(): boolean {
    return newestRound(this.storage) < 0;
  }

  override broadcastToCatchUp(open: number | undefined): number | undefined {
    const newest = newestRound(this.storage);
    if (newest >= 0) return newest < (open ?? Infinity) ? newest : undefined;
    throw new SplfrError(
      "spent",
      `${this.storage.name} has no keys. A server withholds those that another copy of the cache has used, until their ` +
        "round is over. Use that copy, or try again after the round.",
    );
  }

  override roundsToCatchUpBy(): number[] {
    return this.finishedRounds().map(({ first }) => first);
  }

  override renewPads(readerOf: (stripe: number) => ReadLibrary, start: StartNextRound): Iterable<unknown> {
    const broadcastNumber = newestRound(this.storage);
    const slots = this.ledger.isFinished(broadcastNumber)
      ? this.ledger.queriesOf(broadcastNumber)
      : undefined;
    return slots ? this.keys.derivePads({ broadcastNumber, slots }, readerOf, start) : [];
  }

  override isStillNeeded(keyIndex: number): boolean {
    return keyIndex === newestRound(this.storage);
  }

  override adviceOnCaches(): string {
    return "Under the key update a cache keeps its newest keys, so move each off this machine.";
  }
}

/** It is −1 without any keys. */
function newestRound(storage: Storage): number {
  return storage.heldRounds().at(-1) ?? -1;
}

/** c·d, where d = q − p. It is taken entry by entry, since a filler stands for another d in each part of a scheme. */
function moveOf({ field }: FullScheme, privacyVector: Vector, query: Vector, coefficient: number): Vector {
  return privacyVector.map((entry, n) => field.mul(coefficient, field.sub(query[n], entry)));
}
