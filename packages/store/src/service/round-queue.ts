import { dirname, join } from "node:path";
import { type Scheme, SplfrError } from "@splfr/core";
import { FORMATS, numbersIn, type Run, sameQuery, slotsTakenBy } from "@splfr/core/internal";
import { send } from "../commands/deliver.js";
import { readQueries } from "../commands/queries.js";
import { disk } from "../disk/disk.js";
import { damaged, explained } from "../disk/failures.js";
import {
  createFile,
  createMark,
  PRIVATE_FILE,
  PRIVATE_FOLDER,
  statIfAny,
  syncFile,
  syncFolder,
} from "../disk/files.js";
import { FileOutput } from "../disk/output.js";
import { ownName } from "../disk/owner.js";
import { advanceServer } from "../folders/derived-keys.js";
import type { ServerFolder } from "../folders/server.js";
import { broadcastId } from "../formats/broadcast.js";
import { claimedLength, decodeHeader } from "../formats/header.js";
import { decodeQuery, mostQueryBytes, type Query } from "../formats/query.js";
import type { WorkOptions } from "../jobs/work.js";
import type { LibraryWatch } from "../library/watch.js";

/** A server's rounds as a service sees them: queries come in one by one, and each broadcast is kept. */
export class RoundQueue {
  readonly placement: string;
  readonly scheme: Scheme;
  readonly mostQueryBytes: number;
  readonly #server: ServerFolder;
  /** The rounds of the last broadcast that was closed. */
  #closed: Run | undefined;
  readonly #watch: LibraryWatch | undefined;

  constructor(
    server: ServerFolder,
    private readonly options: WorkOptions,
  ) {
    const { manifest } = server;
    this.placement = manifest.id;
    this.scheme = manifest.scheme;
    this.mostQueryBytes = mostQueryBytes(manifest);
    this.#server = server;
    this.#watch = server.watchLibrary();
  }

  /** The first round after `last` that can still take queries. Refills are seen as they are made. */
  roundAfter(last: number): number | undefined {
    if (this.#server.keySource.spendsKeys) return this.#unspentAfter(last).at(0);
    return Math.max(last, this.#server.servedRounds().findLast((round) => this.isPublished(round)) ?? -1) + 1;
  }

  /** `null` where there is no limit. */
  roundsLeftAfter(last: number): number | null {
    if (this.#server.roundsLeft === null) return null;
    return this.#unspentAfter(last).length;
  }

  /** Rounds that have queries but no broadcast yet. */
  pendingRounds(): number[] {
    return this.#server
      .servedRounds()
      .filter((round) => !this.isPublished(round) && this.queryCount(round) > 0);
  }

  queryCount(round: number): number {
    return this.#server.acceptedQueries(round).length;
  }

  isSpent(round: number): boolean {
    return this.#server.ledger.isSpent(round);
  }

  isPublished(round: number): boolean {
    return statIfAny(this.#server.servedPath(round, "published")) !== undefined;
  }

  broadcastPath(round: number): string {
    return this.#server.servedPath(round, "broadcast");
  }

  /** A round's published broadcast, unless that was removed. Its id follows from its bytes. */
  broadcast(round: number): { bytes: number; id: string } | undefined {
    const path = this.broadcastPath(round);
    const stats = this.isPublished(round) ? statIfAny(path) : undefined;
    return stats && { bytes: stats.size, id: broadcastId(path) };
  }

  /** When the round's first query came, in milliseconds since 1970. */
  firstAsked(round: number): number {
    return this.#server
      .acceptedQueries(round)
      .reduce((first, path) => Math.min(first, disk.stat(path).mtimeMs), Date.now());
  }

  /** Authenticates the bytes of a query. */
  readQuery(bytes: Buffer): Query {
    const name = "the query";
    const { manifest, seeds } = this.#server;
    if (claimedLength(name, FORMATS.query, bytes) !== bytes.length)
      damaged(name, "its length is not what its header says");
    return decodeQuery(name, decodeHeader(name, FORMATS.query, bytes), manifest, seeds);
  }

  hasAsked(round: number, user: number): boolean {
    return this.#server.hasAccepted(round, user);
  }

  /** Whether this very query was accepted before. */
  holds(query: Query): boolean {
    const { round, user } = query;
    const server = this.#server;
    return this.hasAsked(round, user) && sameQuery(server.readQuery(server.queryPath(round, user)), query);
  }

  /** Whether a query was masked with the keys that the server holds for its round. */
  hasKeysOf(query: Query): boolean {
    return this.#server.hasKeysOf(query);
  }

  /** Whether the server has keys for every slot up to a query's last. */
  hasEnoughKeysFor(query: Query): boolean {
    if (!this.#server.keySource.isOrdered) return true;
    const held = new Set(this.#server.heldRounds());
    return numbersIn({ first: query.round, count: slotsTakenBy([query]) }).every((round) => held.has(round));
  }

  /** Stores a query durably. It does so in one synchronous step, so that a round cannot close in between. */
  accept({ round, user }: Query, bytes: Buffer): void {
    const server = this.#server;
    const folder = server.servedPath(round);
    const draft = join(folder, ownName());
    disk.mkdir(folder, PRIVATE_FOLDER);
    createFile(draft, bytes, PRIVATE_FILE);
    syncFile(draft);
    disk.rename(draft, server.queryPath(round, user));
    for (const path of [folder, dirname(folder), server.folder]) syncFolder(path);
  }

  /** Makes a round's broadcast. If the round is spent already, that is the same broadcast again. */
  publish(round: number): Promise<void> {
    const server = this.#server;
    const { signal } = this.options;
    return explained(async () => {
      // A deliver command has sent it, and its keys are erased. Clients are told that its broadcast was removed.
      if (server.ledger.isFinished(round) && !server.heldRounds().includes(round))
        return createMark(server.servedPath(round, "published"));
      const spent = server.ledger.queriesOf(round);
      const request = spent
        ? { queriesFor: () => spent }
        : readQueries(server, server.acceptedQueries(round), round);
      // Before and after, so that an edit fails the round whether or not anybody asked for that file.
      await this.#watch?.check(signal);
      try {
        const output = new FileOutput({ out: this.broadcastPath(round), force: true }, []);
        await send(server, request, round, output, this.options);
        await this.#watch?.check(signal);
        createMark(server.servedPath(round, "published"));
        await advanceServer(server, signal);
      } catch (error) {
        // The error may name a file because somebody asked for it. A fault found in order names no demand.
        const { library } = server;
        library.checkLengths();
        if (error instanceof SplfrError && error.kind === "damaged") await library.verifyAll(signal);
        throw error;
      }
    });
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
