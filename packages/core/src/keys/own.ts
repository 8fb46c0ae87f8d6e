/**
 * Each user makes its own privacy keys, and numbers their rounds for itself. The server has none, and answers
 * q = p + d as it would any combination.
 */
import { OptionError, refuse, refuseOption } from "../errors.js";
import { endOf, type Run, runsOf, runWith } from "../runs.js";
import type { FullScheme } from "../scheme/scheme.js";
import type { RoundKeys } from "../scheme/slot-signals.js";
import {
  areEmpty,
  emptySlots,
  firstSlots,
  sameVectors,
  SERVED,
  type Slots,
  type UserQuery,
} from "../scheme/slots.js";
import { guaranteesOf } from "../scheme/variant.js";
import { NoKeys, NoStock } from "./none.js";
import { type Found, KeyPolicy, type Mask, NotServed, type Reserved } from "./policy.js";
import { KeyStock } from "./stock.js";
import { type Ledger, OrderedLedger, type Storage } from "./storage.js";

/** How many times in a row keys are given up because their query equals one that waits. */
const MOST_SKIPS = 8;

export class OwnKeys extends KeyPolicy {
  static override check(scheme: FullScheme): void {
    checkOwnKeys(scheme);
  }

  /** Whoever made the keys would learn the demands, so a placement has none. */
  static override placedRounds(): number {
    return 0;
  }

  static override checkRefill(): void {
    refuseOption(
      (option) =>
        `the users of this placement make their own keys. Write the library with ${option("stream", "stream")}, ` +
        `and have each run ${option("makeKeys", "make-keys")}.`,
    );
  }

  override ledgerOver(plain: Ledger): Ledger {
    return new OrderedLedger(plain);
  }

  override defaultBroadcast(): number {
    return 0;
  }

  /** To send an old query again would show that the demand is the same. */
  override unansweredBroadcast(): undefined {
    return undefined;
  }

  /** A query that a broadcast did not take is good for any other, and spends no more keys. */
  override reserve(_broadcastNumber: number, count: number, mask: Mask, earlier?: Reserved): Reserved {
    if (earlier) return earlier;
    const { ledger } = this;
    // Another process may take the same keys first, and then the next ones are tried.
    for (let skips = 0; ;) {
      const unspent = this.unspentRounds();
      const { first, count: left } =
        runsOf(unspent).find((run) => run.count >= count) ??
        refuseDemand(this.storage, unspent.length, count);
      const slots = mask(first);
      if (skips < MOST_SKIPS && left >= 2 * count && this.#equalsWaitingQuery(slots)) {
        // Masked queries alone decide this, so it shows no demand. The match tells something of p, so p must mask no other.
        if (areEmpty(ledger.spend(first, emptySlots(count)))) ledger.finish(first);
        skips++;
      } else if (this.record(first, slots)) {
        const spent = { first, count };
        return { firstSlot: 0, slots, spent, ownRounds: spent };
      }
    }
  }

  override sharedRounds({ first }: Run): Run {
    return { first, count: 0 };
  }

  override servedPad(): number {
    return 0;
  }

  /** A broadcast does not say which keys it answers, since that would show who asked. The queries themselves tell. */
  override find({ user, broadcastNumber, slots }: UserQuery, sent?: Reserved): Found | NotServed {
    const found = sent?.ownRounds ? this.#answered([sent.ownRounds], slots) : this.#answeredAmongHeld(slots);
    if (found.length > 1) this.#refuseToGuess(found);
    const step = "Or it has decoded this broadcast before, and those keys are erased by now. Ask again.";
    return found.at(0) ?? new NotServed(user, broadcastNumber, "not served", step);
  }

  #answeredAmongHeld(offered: Slots): Found[] {
    const { scheme } = this.storage.partition;
    const { waiting, decoded } = this.#heldEntries();
    const found = this.#answered(waiting, offered);
    // A filler may equal a decoded query, whose file would then stand in for the one that is waited for.
    const mayBeFiller = !scheme.activeOnly && waiting.length > 0 && hasShortQueries(scheme);
    return found.length > 0 || mayBeFiller ? found : this.#answered(decoded, offered);
  }

  /** Unless only active users are served, fillers follow a query to the end of the broadcast. */
  #answered(entries: readonly Run[], offered: Slots): Found[] {
    const { activeOnly } = this.storage.partition.scheme;
    const fits = ({ count }: Run): boolean => (activeOnly ? count === offered.count : count <= offered.count);
    return this.#startingAlike(entries.filter(fits), offered);
  }

  #equalsWaitingQuery(slots: Slots): boolean {
    const { scheme } = this.storage.partition;
    return hasShortQueries(scheme) && this.#startingAlike(this.#heldEntries().waiting, slots).length > 0;
  }

  /** The queries of some entries that are the start of `other`, or that start with it. */
  #startingAlike(entries: readonly Run[], other: Slots): Found[] {
    return entries.flatMap((rounds) => {
      const slots = this.ledger.queriesOf(rounds.first) ?? emptySlots(1);
      const count = Math.min(slots.count, other.count);
      return sameVectors(firstSlots(slots, count), firstSlots(other, count))
        ? [{ rounds, slots, ownRounds: rounds }]
        : [];
    });
  }

  /** The ledger's entries whose keys the cache still has. */
  #heldEntries(): { waiting: Run[]; decoded: Run[] } {
    const held = runsOf(this.storage.heldRounds());
    const entries = { waiting: new Array<Run>(), decoded: new Array<Run>() };
    for (const entry of this.ledger.entries())
      if (runWith(held, entry.first))
        entries[this.ledger.isFinished(entry.first) ? "decoded" : "waiting"].push(entry);
    return entries;
  }

  #refuseToGuess(found: readonly Found[]): never {
    const through = endOf(found[found.length - 2].rounds);
    refuseOption(
      (option) =>
        `the broadcast fits ${found.length} queries of ${this.storage.name}, which are equal by chance, so it is not known which was sent. ` +
        `If it answers the newest, give up all earlier queries with ${option("eraseKeys", `erase-keys --through ${through}`)}. Or else ask again.`,
    );
  }
}

function refuseDemand({ name, partition }: Storage, left: number, needed: number): never {
  const block = partition.longest;
  const lack = left === 0 ? "no unspent keys" : `keys for ${left * block} more bytes`;
  throw new OptionError(
    "spent",
    (option) =>
      `${name} has ${lack}, and the demand takes ${needed * block} bytes in whole blocks. Make more with ` +
      `${option("makeKeys", "make-keys")} and the server's stream, or with ${option("enrol", "enrol --keys-for")}.`,
  );
}

export class OwnStock extends KeyStock {
  override readonly bindsQueries = false;

  advice(): string {
    return "Make more with make-keys.";
  }

  override lacks(): boolean {
    return false;
  }

  override requireEnough(slots: number): void {
    const left = this.keys.unspentRounds().length;
    if (left < slots) refuseDemand(this.storage, left, slots);
  }

  override checkStream(): void {}

  /** Whoever made the keys could read every demand that they mask. */
  override checkOffer(name: string, isOffered: () => boolean): void {
    if (!isOffered()) return;
    throw new OptionError(
      "damaged",
      (option) =>
        `keys were offered for ${name}, but the users of this placement make their own keys, and whoever made these could read ` +
        `its demands. None was added. Find out who offered them, and use only ${option("makeKeys", "make-keys")}.`,
    );
  }

  override onUpdate(): ReturnType<KeyStock["onUpdate"]> {
    return { retired: [], patched: this.keys.unspentRounds() };
  }
}

/** The server of users who make their own keys. */
export class ServerOfOwnKeys extends NoKeys {
  /** It has no privacy vectors, not even zero ones, so it encodes the queries as they are. */
  override keysAt(keyIndex: number): RoundKeys {
    return { ...super.keysAt(keyIndex), privacyVectors: undefined };
  }

  override checkMasking(): void {
    this.refuseMasking("has none of its users' keys");
  }

  /** It has no pad to hide a served byte under, so a filler's is the same as any other. */
  override fillerByte(): number {
    return this.storage.partition.scheme.activeOnly ? 0 : SERVED.own;
  }
}

export class StockOfOwnKeysServer extends NoStock {
  override checkStream(): void {}
}

/** Whether two masked queries can be equal by chance. That takes a library of very few blocks. */
function hasShortQueries({ masking }: FullScheme): boolean {
  return (masking.queryLength - 1) * Math.log2(masking.alphabet) < 64;
}

export function checkOwnKeys(
  settings: Pick<FullScheme, "variant"> & { block?: unknown; blind?: boolean; keyUpdate?: boolean },
): void {
  const { variant, block, blind, keyUpdate } = settings;
  const is = guaranteesOf(variant);
  if (is.secure || !is.private) {
    const why = is.secure ? `the security keys of ${variant} need a dealer` : `${variant} has none`;
    refuseOption(
      (option) =>
        `${option("ownKeys")} is for privacy keys, and ${why}. Use the variant p-lfr or p-fr, and hide the files with ${option("encrypt")}.`,
    );
  }
  if (blind)
    refuseOption(
      (option) =>
        `with own keys there is no dealer, and the server learns no demand. Leave out ${option("blind")}.`,
    );
  if (keyUpdate)
    refuse("own keys are fresh for each query, and the key update is not. Choose one of the two.");
  if (block === undefined)
    refuseOption((option) => `own keys are made from a stream of blocks. Give ${option("block")}.`);
}
