import { timingSafeEqual } from "node:crypto";
import { dirname, join } from "node:path";
import { type Scheme, SplfrError } from "@splfr/core";
import { equal } from "@splfr/core/internal";
import { send } from "../commands/deliver.js";
import { queryRequest, readQuery } from "../commands/request.js";
import { disk } from "../disk/disk.js";
import { damaged, explained, mismatched } from "../disk/failures.js";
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
import { updateServer } from "../folders/key-update.js";
import { roundsIn, SERVED_FOLDER, TOKENS_FILE } from "../folders/names.js";
import { ServerFolder, type ServerOptions } from "../folders/server.js";
import { broadcastId, mostBroadcastBytes } from "../formats/broadcast.js";
import { claimedLength, decodeHeader, DIGEST_BYTES, readRecord } from "../formats/header.js";
import { decodeQuery, mostQueryBytes, type Query } from "../formats/query.js";
import { hashToken, type Token } from "../formats/token.js";
import type { WorkOptions } from "../jobs/work.js";
import { checkLengths } from "../library/read.js";
import type { LibraryWatch } from "../library/watch.js";

/** A server's folder as a service uses it: queries come in one by one, and each broadcast is kept. */
export class Desk {
  readonly server: ServerFolder;
  readonly placement: string;
  readonly scheme: Scheme;
  readonly mostQueryBytes: number;
  readonly mostBroadcastBytes: number;
  readonly #tokenHashes: Buffer;
  readonly #watch: LibraryWatch;

  private constructor(
    folder: string,
    private readonly options: ServerOptions & WorkOptions,
  ) {
    this.server = ServerFolder.open(folder, options);
    const { manifest } = this.server;
    this.placement = manifest.id;
    this.scheme = manifest.scheme;
    this.mostQueryBytes = mostQueryBytes(manifest);
    this.mostBroadcastBytes = mostBroadcastBytes(manifest);
    const path = join(folder, TOKENS_FILE);
    const tokens = readRecord<{ placement: string }>(path, "tokens");
    if (tokens.fields.placement !== manifest.id) mismatched(path, "is from another placement");
    this.#tokenHashes = tokens.block;
    this.#watch = this.server.watchLibrary();
  }

  static open(folder: string, options: ServerOptions & WorkOptions): Promise<Desk> {
    return explained(async () => {
      const desk = new Desk(folder, options);
      if (desk.scheme.keyUpdate) await updateServer(desk.server);
      return desk;
    });
  }

  accepts({ text, user }: Token): boolean {
    const known = this.#tokenHashes.subarray(user * DIGEST_BYTES, (user + 1) * DIGEST_BYTES);
    return known.length === DIGEST_BYTES && timingSafeEqual(known, hashToken(text));
  }

  /** The first round after `last` that can still take queries. Refills are seen as they are made. */
  roundAfter(last: number): number | undefined {
    if (this.server.keyed) return this.server.unspentRounds().find((round) => round > last);
    return Math.max(last, this.#servedRounds().findLast((round) => this.isPublished(round)) ?? -1) + 1;
  }

  /** Rounds that have queries but no broadcast yet. */
  pendingRounds(): number[] {
    return this.#servedRounds().filter(
      (round) => !this.isPublished(round) && this.server.acceptedQueries(round).length > 0,
    );
  }

  isPublished(round: number): boolean {
    return statIfAny(this.server.servedPath(round, "published")) !== undefined;
  }

  broadcastPath(round: number): string {
    return this.server.servedPath(round, "broadcast");
  }

  /** A round's published broadcast, unless that was removed. Its id follows from its bytes. */
  broadcast(round: number): { bytes: number; id: string } | undefined {
    const path = this.broadcastPath(round);
    const stats = this.isPublished(round) ? statIfAny(path) : undefined;
    return stats && { bytes: stats.size, id: broadcastId(path) };
  }

  /** When the round's first query came, in milliseconds since 1970. */
  firstAsked(round: number): number {
    return this.server
      .acceptedQueries(round)
      .reduce((first, path) => Math.min(first, disk.stat(path).mtimeMs), Date.now());
  }

  /** Authenticates the bytes of a query. */
  readQuery(bytes: Buffer): Query {
    const name = "the query";
    if (claimedLength(name, "query", bytes) !== bytes.length)
      damaged(name, "its length is not what its header says");
    return decodeQuery(name, decodeHeader(name, "query", bytes), this.server.manifest, this.server.seeds);
  }

  hasAsked(round: number, user: number): boolean {
    return statIfAny(this.server.servedPath(round, `query-${user + 1}`)) !== undefined;
  }

  /** Whether this very query was accepted before. */
  holds({ round, holder, vector }: Query): boolean {
    if (!this.hasAsked(round, holder)) return false;
    const path = this.server.servedPath(round, `query-${holder + 1}`);
    return equal(readQuery(this.server, path).vector, vector);
  }

  /** Stores a query durably. It does so in one synchronous step, so that a round cannot close in between. */
  accept({ round, holder }: Query, bytes: Buffer): void {
    const folder = this.server.servedPath(round);
    const draft = join(folder, ownName());
    disk.mkdir(folder, PRIVATE_FOLDER);
    createFile(draft, bytes, PRIVATE_FILE);
    syncFile(draft);
    disk.rename(draft, this.server.servedPath(round, `query-${holder + 1}`));
    for (const path of [folder, dirname(folder), this.server.folder]) syncFolder(path);
  }

  /** Makes a round's broadcast. If the round is spent already, that is the same broadcast again. */
  publish(round: number): Promise<void> {
    const { server } = this;
    return explained(async () => {
      // A deliver command has sent it, and its keys are erased. Clients are told that its broadcast was removed.
      if (server.ledger.isFinished(round) && !server.heldRounds().includes(round))
        return createMark(server.servedPath(round, "published"));
      const spent = server.ledger.queriesOf(round);
      const request = spent
        ? { queriesFor: () => spent }
        : queryRequest(server, this.server.acceptedQueries(round), round);
      // Before and after, so that an edit fails the round whether or not anybody asked for that file.
      await this.#watch.check();
      try {
        const output = new FileOutput({ out: this.broadcastPath(round), force: true }, []);
        await send(server, request, round, output, this.options);
        await this.#watch.check();
        createMark(server.servedPath(round, "published"));
        if (this.scheme.keyUpdate) await updateServer(server);
      } catch (error) {
        // The error may name a file because somebody asked for it. A fault found in order names no demand.
        checkLengths(server.library);
        if (error instanceof SplfrError && error.kind === "damaged")
          await server.library.verify([...server.library.files.keys()]);
        throw error;
      }
    });
  }

  #servedRounds(): number[] {
    return roundsIn(join(this.server.folder, SERVED_FOLDER));
  }
}
