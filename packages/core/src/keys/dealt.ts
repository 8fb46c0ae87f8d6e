import { SplfrError } from "../errors.js";
import { checkRenewable, whyOneRound } from "../scheme/rules.js";
import type { FullScheme } from "../scheme/scheme.js";
import { KeyPolicy } from "./policy.js";
import { KeyStock } from "./stock.js";

/** Independent rounds, which a dealer makes at placement and in refills. Each serves one broadcast of whole files. */
export class DealtKeys extends KeyPolicy {
  static override placedRounds(scheme: FullScheme, wanted: number): number {
    if (wanted > 1) this.checkRefill(scheme);
    return wanted;
  }

  static override checkRefill({ rules }: FullScheme): void {
    rules.forEach(checkRenewable);
  }

  override abandon(keyIndex: number): void {
    this.ledger.finish(keyIndex);
  }
}

export class DealtStock extends KeyStock {
  override nextRound(): number | undefined {
    return this.keys.unspentRounds().at(0);
  }

  advice(): string {
    const { role, partition } = this.storage;
    const reason = partition.scheme.rules.map(whyOneRound).find(Boolean);
    if (reason) return `${reason[0].toUpperCase()}${reason.slice(1)}. Place the library again.`;
    if (role !== "server") return "A refill is due: add its keys with add-keys.";
    // Whoever makes keys sees every privacy vector, which a blind server must not.
    return partition.scheme.blind
      ? "Ask its dealer for more rounds, and add them with add-keys."
      : "Make more rounds with refill.";
  }

  /** A cache may never have got a round, but a server holds its first and every spent one until it is finished. */
  override hasLost(keyIndex: number): boolean {
    const { storage, ledger } = this;
    return (
      storage.role === "server" &&
      (keyIndex === 0 || ledger.isSpent(keyIndex)) &&
      !storage.heldRounds().includes(keyIndex) &&
      !ledger.isFinished(keyIndex)
    );
  }

  /** A server could name an old round, and learn from the refusal or the query whether the demand is the same. */
  override checkOpenBroadcast(broadcastNumber: number): void {
    if (!this.ledger.isFinished(broadcastNumber)) return;
    throw new SplfrError(
      "spent",
      `the server takes queries for round ${broadcastNumber + 1}, whose keys ${this.storage.name} has used. Ask again in a later round.`,
    );
  }

  override heldInRefills(keyIndices: readonly number[]): readonly number[] {
    return keyIndices;
  }
}
