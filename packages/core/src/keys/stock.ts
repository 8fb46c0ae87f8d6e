import { refuseOption } from "../errors.js";
import type { ReadLibrary } from "../partition/partition.js";
import { numbersIn, type Run, runWith } from "../runs.js";
import { areEmpty, emptySlots, type UserQuery } from "../scheme/slots.js";
import type { KeyPolicy, StartNextRound } from "./policy.js";
import type { Ledger, Storage } from "./storage.js";

/**
 * One party's keys between rounds: what is left, and what may be handed out, added or erased. Each key policy has its
 * own kind. Only a party that lives in a folder needs one, so no policy refers to it, and a browser's bundle has none.
 */
export abstract class KeyStock<P extends KeyPolicy = KeyPolicy> {
  protected readonly storage: Storage;
  protected readonly ledger: Ledger;

  constructor(protected readonly keys: P) {
    this.storage = keys.storage;
    this.ledger = keys.ledger;
  }

  /** Whether a query is good for one broadcast only, since the server spends that broadcast's keys on it. */
  readonly bindsQueries: boolean = true;

  // What a party has.

  /** The ledger's entries that the server has sent, or that the user needs no more. */
  finishedRounds(): Run[] {
    return this.ledger.entries().filter(({ first }) => this.ledger.isFinished(first));
  }

  /** `null` where there is no limit. */
  roundsLeft(): number | null {
    return this.keys.unspentRounds().length;
  }

  /** The round that the party would spend next, if that is known. */
  nextRound(): number | undefined {
    return undefined;
  }

  /** How the party gets its next round of keys. */
  abstract advice(): string;

  /** Whether a party that lacks a round must have lost it. */
  hasLost(_keyIndex: number): boolean {
    return false;
  }

  // A user gets ready to ask a service.

  /** Whether a user must download keys before it can ask in some rounds. */
  lacks(rounds: Run): boolean {
    const held = new Set(this.storage.heldRounds());
    return !numbersIn(rounds).every((keyIndex) => held.has(keyIndex));
  }

  /** Refuses a demand of so many slots before any part of it is asked for, if the user's own keys would run out. */
  requireEnough(_slots: number): void {}

  /** The broadcast that a user must take first, if any, to ask for the `open` one or for one that is yet to open. */
  broadcastToCatchUp(_open: number | undefined): number | undefined {
    return undefined;
  }

  /** Refuses a broadcast that a server has named, if asking for it would show something of an earlier demand. */
  checkOpenBroadcast(_broadcastNumber: number): void {}

  // A service takes queries, and hands out keys.

  /** The unspent rounds that are left once the broadcast `last` has taken its own. */
  unspentAfter(last: number): number[] {
    return this.keys.unspentRounds().filter((keyIndex) => keyIndex > last);
  }

  /** The first broadcast after `last` that can take queries. */
  broadcastAfter(last: number): number | undefined {
    return this.unspentAfter(last).at(0);
  }

  /** Whether the server has keys for every slot up to the last of a query for an open broadcast. */
  canServe(_query: UserQuery): boolean {
    return true;
  }

  /** False if the broadcast was sent and its keys are erased, or if a later generation has spent or passed over it. */
  canAnswer(broadcastNumber: number): boolean {
    const { ledger } = this;
    if (ledger.isFinished(broadcastNumber) && !this.storage.heldRounds().includes(broadcastNumber))
      return false;
    const recorded = ledger.queriesOf(broadcastNumber);
    return !recorded || !areEmpty(recorded);
  }

  /** The rounds before a broadcast that nothing has spent, although they had to be spent first. */
  gapBefore(_broadcastNumber: number): Run | undefined {
    return undefined;
  }

  /** The rounds that a user's waiting query has taken or passed over. */
  roundsClaimed(_user: number, broadcastNumber: number): Run {
    return { first: broadcastNumber, count: 1 };
  }

  /** The rounds that are over, and whose keys a new copy of a cache needs all the same. */
  roundsToCatchUpBy(): number[] {
    return [];
  }

  // Keys come and go.

  /** Derives the server's next round, if that is due. It yields after each stripe. */
  renewPads(_readerOf: (stripe: number) => ReadLibrary, _start: StartNextRound): Iterable<unknown> {
    return [];
  }

  /** Refuses to make keys from a stream, or a stream for them, unless the users make their own. */
  checkStream(): void {
    refuseOption(
      (option) =>
        `${this.storage.name} was placed without ${option("ownKeys")}, so its users make no keys from a stream. Place the library with that, under p-lfr or p-fr.`,
    );
  }

  /** Refuses keys from outside, if the party must take none. `name` is what the message calls the party. */
  checkOffer(_name: string, _isOffered: () => boolean): void {}

  /** The rounds that need no download, as a test on the first round of a file of keys. */
  knownRounds(): (keyIndex: number) => boolean {
    const [held, spent] = [new Set(this.storage.heldRounds()), this.ledger.entries()];
    return (keyIndex) => held.has(keyIndex) || runWith(spent, keyIndex) !== undefined;
  }

  /** Whether a round's keys must be kept even once it is over, since nobody could give the party later ones. */
  isStillNeeded(_keyIndex: number): boolean {
    return false;
  }

  /** Records rounds that were erased without having been used. Without an entry, their keys could be added again. */
  noteMissed(keyIndices: readonly number[]): void {
    for (const first of keyIndices) this.spendOnNothing({ first, count: 1 });
  }

  /** Of some erased rounds, those whose keys lie in refills too, and so could be added again. */
  heldInRefills(_keyIndices: readonly number[]): readonly number[] {
    return [];
  }

  /** How a server's operator gets rid of a cache's keys for past rounds, given the command that erases them. */
  adviceOnCaches(command: string): string {
    return `Move each off this machine or, once its user has decoded, run: ${command}`;
  }

  /** The unspent rounds that an update of the library makes useless, and those that its patch must be added to. */
  onUpdate(): { readonly retired: readonly number[]; readonly patched: readonly number[] } {
    return { retired: [], patched: [] };
  }

  protected spendOnNothing({ first, count }: Run): void {
    this.ledger.spend(first, emptySlots(count));
    this.ledger.finish(first);
  }
}
