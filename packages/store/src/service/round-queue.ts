import { type Scheme, SplfrError } from "@splfr/core";
import {
  endOfLedger,
  mostSlotsInBroadcast,
  numbersIn,
  passOver,
  type Run,
  sameQuery,
  slotsTakenBy,
} from "@splfr/core/internal";
import { send } from "../commands/deliver.js";
import { readQueries } from "../commands/queries.js";
import { disk } from "../disk/disk.js";
import { explained } from "../disk/failures.js";
import { statIfAny } from "../disk/files.js";
import { FileOutput } from "../disk/output.js";
import { advanceServer } from "../folders/derived-keys.js";
import type { ServerFolder } from "../folders/server.js";
import { signedFileId } from "../formats/broadcast.js";
import { type AuthenticQuery, mostQueryBytes } from "../formats/query.js";
import { reportTag, seedsOfUser } from "../formats/seeds.js";
import type { WorkOptions } from "../jobs/work.js";
import type { LibraryWatch } from "../library/watch.js";

/** A server's rounds as a service sees them: queries come in one by one, and each broadcast is kept. */
export class RoundQueue {
  readonly placement: string;
  /** The rounds of the last broadcast that was closed. */
  #closed: Run | undefined;
  /** How many slots the queries of a round take on each column. */
  #taken: { readonly round: number; readonly slots: number[] } | undefined;
  readonly #watch: LibraryWatch | undefined;

  constructor(
    private readonly newest: () => ServerFolder,
    private readonly options: WorkOptions,
  ) {
    this.placement = this.#server.manifest.id;
    this.#watch = this.#server.watchLibrary();
  }

  get scheme(): Scheme {
    return this.#server.manifest.scheme;
  }

  /** How many users may ask. */
  get users(): number {
    return this.#server.roster.memberCount;
  }

  /** The generation that a query must be of. */
  get generation(): number {
    return this.#server.manifest.generation.number;
  }

  /** It grows with the library. */
  get mostQueryBytes(): number {
    const { manifest, keyring } = this.#server;
    return mostQueryBytes(manifest, keyring.isEncrypted);
  }

  /** The first round after `last` that can still take queries. Refills are seen as they are made. */
  roundAfter(last: number): number | undefined {
    const { keySource, served } = this.#server;
    if (keySource.spendsKeys) return this.#unspentAfter(last).at(0);
    return Math.max(last, served.rounds().findLast((round) => served.isPublished(round)) ?? -1) + 1;
  }

  /** `null` where there is no limit. */
  roundsLeftAfter(last: number): number | null {
    if (this.#server.roundsLeft === null) return null;
    return this.#unspentAfter(last).length;
  }

  /** Rounds that have queries but no broadcast yet, each with the generation of those. */
  pendingRounds(): { round: number; generation?: number; asked: number }[] {
    const { served } = this.#server;
    return served.pending().map((round) => ({
      round,
      generation: served.generationOf(round),
      asked: served.queries(round).length,
    }));
  }

  isSpent(round: number): boolean {
    return this.#server.ledger.isSpent(round);
  }

  isPublished(round: number): boolean {
    return this.#server.served.isPublished(round);
  }

  broadcastPath(round: number): string {
    return this.#server.served.broadcastPath(round);
  }

  /** A round's published broadcast, unless that was removed. Its id follows from its bytes. */
  broadcast(round: number): { bytes: number; id: string } | undefined {
    const path = this.broadcastPath(round);
    const stats = this.isPublished(round) ? statIfAny(path) : undefined;
    return stats && { bytes: stats.size, id: signedFileId(path) };
  }

  /** When the round's first query came, in milliseconds since 1970. */
  firstAsked(round: number): number {
    return this.#server.served
      .queries(round)
      .reduce((first, path) => Math.min(first, disk.stat(path).mtimeMs), Date.now());
  }

  /** Authenticates the bytes of a query. */
  readQuery(bytes: Buffer): AuthenticQuery {
    return this.#server.decodeQuery("the query", bytes);
  }

  /** The tag that a report of this user must have, unless there is no such user. */
  reportTag(user: number, report: Uint8Array): Buffer | undefined {
    const { roster, seeds } = this.#server;
    return roster.has(user) ? reportTag(seedsOfUser(seeds, user), report) : undefined;
  }

  hasAsked(round: number, user: number): boolean {
    return this.#server.served.hasAsked(round, user);
  }

  /** Whether this very query was accepted before. */
  holds(query: AuthenticQuery): boolean {
    const { round, user, generation } = query;
    const server = this.#server;
    const { served } = server;
    return (
      served.hasAsked(round, user) &&
      served.generationOf(round) === generation &&
      sameQuery(server.readQuery(served.queryPath(round, user)), query)
    );
  }

  /** Whether a query was masked with the keys that the server holds for its round. */
  hasKeysOf(query: AuthenticQuery): boolean {
    return this.#server.hasKeysOf(query);
  }

  /** Whether the server has keys for every slot up to a query's last. */
  hasEnoughKeysFor(query: AuthenticQuery): boolean {
    if (!this.#server.keySource.isOrdered) return true;
    const held = new Set(this.#server.heldRounds());
    return numbersIn({ first: query.round, count: slotsTakenBy([query]) }).every((round) => held.has(round));
  }

  /** Whether a broadcast could still hold a query, after those of the users who share its column. */
  hasRoomFor(query: AuthenticQuery): boolean {
    const { manifest, columns } = this.#server;
    const taken = this.#slotsTakenIn(query.round)[columns[query.user]];
    return taken + slotsTakenBy([query]) <= mostSlotsInBroadcast(manifest.scheme);
  }

  accept(query: AuthenticQuery, bytes: Buffer): void {
    const { served, columns } = this.#server;
    this.#slotsTakenIn(query.round)[columns[query.user]] += slotsTakenBy([query]);
    try {
      served.accept(query.round, query.user, query.generation, bytes);
    } catch (error) {
      this.#taken = undefined;
      throw error;
    }
  }

  /** Makes a round's broadcast, in the generation of its queries. If the round is spent already, that is the same broadcast again. */
  publish(round: number): Promise<void> {
    return explained(async () => {
      const newest = this.#server;
      const server = newest.forRound(round);
      if (server && canAnswer(server, round)) {
        await this.#answer(server, round);
      } else {
        // Its clients are told that its broadcast was removed.
        passOver(newest, { first: round, count: 1 });
        newest.served.notePublished(round);
      }
      if (server !== this.#server) this.#server.tidy();
    });
  }

  get #server(): ServerFolder {
    return this.newest();
  }

  async #answer(server: ServerFolder, round: number): Promise<void> {
    const { signal } = this.options;
    passOverGap(server, round);
    const spent = server.ledger.queriesOf(round);
    const request = spent
      ? { queriesFor: () => spent }
      : readQueries(server, server.served.queries(round), round);
    // Before and after, so that an edit fails the round whether or not anybody asked for that file.
    await this.#watch?.check(signal);
    try {
      const output = new FileOutput({ out: this.broadcastPath(round), force: true }, []);
      await send(server, request, round, output, this.options);
      await this.#watch?.check(signal);
      server.served.notePublished(round);
      await advanceServer(server, signal);
    } catch (error) {
      // The error may name a file because somebody asked for it. A fault found in order names no demand.
      const { library } = server;
      library.checkLengths();
      if (error instanceof SplfrError && error.kind === "damaged") await library.verifyAll(signal);
      throw error;
    }
  }

  #slotsTakenIn(round: number): number[] {
    if (this.#taken?.round === round) return this.#taken.slots;
    const server = this.#server;
    const slots = new Array<number>(server.manifest.scheme.users).fill(0);
    for (const query of server.served.queries(round).map((path) => server.readQuery(path)))
      slots[server.columns[query.user]] += slotsTakenBy([query]);
    this.#taken = { round, slots };
    return slots;
  }

  /** A round that has closed will spend one more for each further slot of its broadcast. */
  #unspentAfter(last: number): number[] {
    const server = this.#server;
    const isWaiting = server.keySource.isOrdered && last >= 0 && !server.ledger.isSpent(last);
    if (isWaiting && this.#closed?.first !== last)
      this.#closed = { first: last, count: slotsTakenBy(server.queue?.queriesOf(last) ?? []) };
    const next = last + (isWaiting ? (this.#closed?.count ?? 1) : 1);
    return server.unspentRounds().filter((round) => round >= next);
  }
}

/** It cannot if a deliver command has sent the round and its keys are erased, or if a later generation has spent or passed over it. */
function canAnswer(server: ServerFolder, round: number): boolean {
  const { ledger } = server;
  if (ledger.isFinished(round) && !server.heldRounds().includes(round)) return false;
  return ledger.queriesOf(round)?.at(0).vectors.length !== 0;
}

/** A round takes fewer slots than were kept for it if a user is removed before it is answered. */
function passOverGap(server: ServerFolder, round: number): void {
  if (!server.keySource.isOrdered) return;
  const first = endOfLedger(server.ledger);
  if (first < round && server.served.pending().every((other) => other >= round))
    passOver(server, { first, count: round - first });
}
