import { refuse } from "../errors.js";
import type { FullScheme } from "../scheme/scheme.js";
import type { RoundKeys } from "../scheme/slot-signals.js";
import type { Slots } from "../scheme/slots.js";
import { NO_VECTOR } from "../scheme/vector.js";
import { KeyPolicy, type Mask, type Reserved } from "./policy.js";
import { KeyStock } from "./stock.js";
import type { Ledger } from "./storage.js";

/** `lfr` and `fr`, whose keys are all zero. Nothing is spent, and a broadcast's number binds nobody. */
export class NoKeys extends KeyPolicy {
  static override check(scheme: FullScheme): void {
    if (scheme.keyUpdate) this.checkRefill(scheme);
  }

  static override placedRounds(): number {
    return 0;
  }

  static override checkRefill({ variant }: FullScheme): void {
    refuse(`${variant} has no keys to renew. Just deliver again.`);
  }

  override keysAt(keyIndex: number): RoundKeys {
    const { role, partition } = this.storage;
    const users = role === "server" ? partition.scheme.users : 1;
    return {
      keyIndex,
      privacyVectors: Array.from({ length: users }, () => NO_VECTOR),
      servedPads: new Uint8Array(users),
      packets: { read: () => undefined, write: () => undefined },
    };
  }

  override reserve(broadcastNumber: number, _count: number, mask: Mask): Reserved {
    return { firstSlot: 0, slots: mask(broadcastNumber) };
  }

  /** Without a ledger, only the caller knows what it has sent. */
  override askedIn(_keyIndex: number, answered: Slots, sent?: Slots): Slots {
    return sent ?? answered;
  }

  override settle(): number[] {
    return [];
  }

  override deliveryLedger(temporary: () => Ledger): Ledger {
    return temporary();
  }

  override broadcastsToTry(bound: number | undefined, unused: number): number[] {
    return [bound ?? unused];
  }

  override isAwaited(): boolean {
    return false;
  }
}

export class NoStock extends KeyStock {
  override readonly bindsQueries = false;

  override roundsLeft(): null {
    return null;
  }

  advice(): string {
    return "Just deliver again.";
  }

  override lacks(): boolean {
    return false;
  }

  override broadcastAfter(last: number): number {
    return Math.max(last, this.storage.queue?.lastPublished() ?? -1) + 1;
  }
}
