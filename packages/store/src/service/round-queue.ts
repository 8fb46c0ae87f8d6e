import { type Scheme, SplfrError } from "@splfr/core";
import { sameQuery } from "@splfr/core/internal";
import { readQueries, send } from "../commands/deliver.js";
import { disk } from "../disk/disk.js";
import { explained } from "../disk/failures.js";
import { statIfAny } from "../disk/files.js";
import { FileOutput } from "../disk/output.js";
import type { ServerFolder } from "../folders/server.js";
import { leastBroadcastBytes } from "../formats/broadcast.js";
import { reportTag, seedsOfUser } from "../formats/keyring.js";
import { cachedShare } from "../formats/manifest.js";
import { type AuthenticQuery, mostQueryBytes } from "../formats/query.js";
import { signedFileId } from "../formats/signatures.js";
import type { WorkOptions } from "../jobs/runner.js";
import type { LibraryWatch } from "../library/placed.js";
import type { Publication } from "./publications.js";

/** A server's rounds as a service sees them: queries come in one by one, and each broadcast is kept. */
export class RoundQueue {
  readonly placement: string;

  /** How many slots the queries of a round take on each column. */
  #taken: { readonly broadcastNumber: number; readonly slots: number[] } | undefined;
  readonly #watch: LibraryWatch | undefined;

  constructor(
    private readonly newest: () => ServerFolder,
    private readonly options: WorkOptions,
  ) {
    this.placement = this.newest().manifest.id;
    this.#watch = this.newest().watchLibrary();
  }

  get scheme(): Scheme {
    return this.newest().manifest.scheme;
  }

  /** How many users may ask. */
  get users(): number {
    return this.newest().roster.memberCount;
  }

  /** The generation that a query must be of. */
  get generation(): number {
    return this.newest().manifest.generation.number;
  }

  /** The length of the longest valid query. It grows with the library. */
  get mostQueryBytes(): number {
    return mostQueryBytes(this.newest());
  }

  /** The first round after `last` that can still take queries. Refills are seen as they are made. */
  roundAfter(last: number): number | undefined {
    return this.newest().stock.broadcastAfter(last);
  }

  /** How many unspent rounds come after `last`, or `null` where there is no limit. */
  roundsLeftAfter(last: number): number | null {
    const { stock } = this.newest();
    return stock.roundsLeft() === null ? null : stock.unspentAfter(last).length;
  }

  /** Rounds that have queries but no broadcast yet, each with the generation and the number of its queries. */
  pendingRounds(): { round: number; generation?: number; queries: number }[] {
    const { served } = this.newest();
    return served.pending().map((broadcastNumber) => ({
      round: broadcastNumber,
      generation: served.generationOf(broadcastNumber),
      queries: served.queries(broadcastNumber).length,
    }));
  }

  isSpent(broadcastNumber: number): boolean {
    return this.newest().keys.ledger.isSpent(broadcastNumber);
  }

  isPublished(broadcastNumber: number): boolean {
    return this.newest().served.isPublished(broadcastNumber);
  }

  /** A round's published broadcast, unless that was removed. */
  broadcast(broadcastNumber: number): Publication | undefined {
    const { served } = this.newest();
    const path = served.broadcastPath(broadcastNumber);
    const stats = served.isPublished(broadcastNumber) ? statIfAny(path) : undefined;
    return stats && { path, bytes: stats.size, id: signedFileId(path) };
  }

  /** Removes the broadcasts that were published before a time, in milliseconds since 1970, but for those that are `inUse`. */
  expire(before: number, inUse: (broadcastNumber: number) => boolean): void {
    const server = this.newest();
    server.expire((number) => !inUse(number) && (server.served.publishedAt(number) ?? before) < before);
  }

  /** When the round's first query came, in milliseconds since 1970. */
  firstAsked(broadcastNumber: number): number {
    const paths = this.newest().served.queries(broadcastNumber);
    return paths.reduce((first, path) => Math.min(first, disk.stat(path).mtimeMs), Date.now());
  }

  /**
   * What a download for each of some queries would take of the same blocks, beside a plain cache of the same size.
   * Where a broadcast hides the size of a demand, each counts as the largest.
   */
  separateBytes(slotCounts: readonly number[]): number {
    const { manifest, partition } = this.newest();
    const most = slotCounts.reduce((a, b) => Math.max(a, b), 0);
    const slots = slotCounts.reduce((sum, count) => sum + (manifest.scheme.activeOnly ? count : most), 0);
    return Math.round(slots * partition.longest * Math.max(0, 1 - cachedShare(manifest)));
  }

  /** About the bytes of a broadcast that serves a query alone. */
  unicastBytes(query: AuthenticQuery): number {
    return leastBroadcastBytes(this.newest().manifest, slotsOf(query));
  }

  /** Authenticates the bytes of a query. */
  readQuery(bytes: Buffer): AuthenticQuery {
    return this.newest().decodeQuery("the query", bytes);
  }

  /** The tag that a report of this user must have, unless there is no such user. */
  reportTag(user: number, report: Uint8Array): Buffer | undefined {
    const { roster, seeds } = this.newest();
    return roster.has(user) ? reportTag(seedsOfUser(seeds, user), report) : undefined;
  }

  /** How many users have asked in a round, as far as its broadcast shows that. */
  askers(broadcastNumber: number): number {
    const { served, manifest } = this.newest();
    return manifest.scheme.activeOnly ? served.queries(broadcastNumber).length : manifest.scheme.users;
  }

  hasAsked(broadcastNumber: number, user: number): boolean {
    return this.newest().served.hasAsked(broadcastNumber, user);
  }

  /** Whether this very query was accepted before. */
  holds(query: AuthenticQuery): boolean {
    const { broadcastNumber, user, generation } = query;
    const server = this.newest();
    const { served } = server;
    return (
      served.hasAsked(broadcastNumber, user) &&
      served.generationOf(broadcastNumber) === generation &&
      sameQuery(server.readQuery(served.queryPath(broadcastNumber, user)), query)
    );
  }

  /** Whether a query was masked with the keys that the server holds for its round. */
  hasKeysOf(query: AuthenticQuery): boolean {
    return this.newest().hasKeysOf(query);
  }

  /** Whether the server has keys for every slot up to a query's last. */
  hasEnoughKeysFor(query: AuthenticQuery): boolean {
    return this.newest().stock.canServe(query);
  }

  /** Whether a broadcast could still hold a query, after those of the users who share its column. */
  hasRoomFor(query: AuthenticQuery): boolean {
    const { partition, columns } = this.newest();
    const taken = this.#slotsTakenIn(query.broadcastNumber)[columns[query.user]];
    return taken + slotsOf(query) <= partition.mostSlots.broadcast;
  }

  accept(query: AuthenticQuery, bytes: Buffer): void {
    const { served, columns } = this.newest();
    this.#slotsTakenIn(query.broadcastNumber)[columns[query.user]] += slotsOf(query);
    try {
      served.accept(query.broadcastNumber, query.user, query.generation, bytes);
    } catch (error) {
      this.#taken = undefined;
      throw error;
    }
  }

  /** Makes a round's broadcast, in the generation of its queries. If the round is spent already, that is the same broadcast again. */
  publish(broadcastNumber: number): Promise<void> {
    return explained(async () => {
      const newest = this.newest();
      const folder = newest.forRound(broadcastNumber);
      if (folder?.stock.canAnswer(broadcastNumber)) {
        await this.#answer(folder, broadcastNumber);
      } else {
        // Its clients are told that its broadcast was removed.
        newest.keys.passOver({ first: broadcastNumber, count: 1 });
        newest.served.notePublished(broadcastNumber);
      }
      if (folder !== this.newest()) this.newest().tidy();
    });
  }

  async #answer(server: ServerFolder, broadcastNumber: number): Promise<void> {
    const { signal } = this.options;
    const gap = server.stock.gapBefore(broadcastNumber);
    if (gap && server.served.pending().every((other) => other >= broadcastNumber)) server.keys.passOver(gap);
    const spent = server.keys.ledger.queriesOf(broadcastNumber);
    const request = spent
      ? { queriesFor: () => spent }
      : readQueries(server, server.served.queries(broadcastNumber), broadcastNumber);
    // Before and after, so that an edit fails the round whether or not anybody asked for that file.
    await this.#watch?.check(signal);
    try {
      const out = this.newest().served.broadcastPath(broadcastNumber);
      const output = new FileOutput({ out, force: true }, []);
      await send(server, request, broadcastNumber, output, this.options);
      await this.#watch?.check(signal);
      server.served.notePublished(broadcastNumber);
      await server.renewKeys(signal);
    } catch (error) {
      // The error may name a file because somebody asked for it. Checking all files in order reports the first
      // faulty one instead, which shows no demand.
      const { library } = server;
      library.checkLengths();
      if (error instanceof SplfrError && error.kind === "damaged") await library.verify(signal);
      throw error;
    }
  }

  #slotsTakenIn(broadcastNumber: number): number[] {
    if (this.#taken?.broadcastNumber === broadcastNumber) return this.#taken.slots;
    const server = this.newest();
    const slots = new Array<number>(server.manifest.scheme.users).fill(0);
    for (const query of server.served.queries(broadcastNumber).map((path) => server.readQuery(path)))
      slots[server.columns[query.user]] += slotsOf(query);
    this.#taken = { broadcastNumber, slots };
    return slots;
  }
}

/** The slots that a query takes on its column, with those that it passes over. */
function slotsOf({ firstSlot, slots }: AuthenticQuery): number {
  return firstSlot + slots.count;
}
