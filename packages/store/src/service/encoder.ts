import { join } from "node:path";
import { firstSlots, MergedBlocks, refuseOption, type Slots, type UserQuery } from "@splfr/core/internal";
import { explained } from "../disk/failures.js";
import { discard, openScratch, type Scratch } from "../disk/scratch.js";
import { pause } from "../disk/steps.js";
import type { ServerFolder } from "../folders/server.js";
import { BroadcastWriter, fullSlotBytes, startBroadcast, withBroadcast } from "../formats/broadcast.js";
import { OtherGeneration, requireBlocks } from "../formats/manifest.js";
import type { AuthenticQuery } from "../formats/query.js";
import type { Runner } from "../jobs/runner.js";
import { UnrecordedWriter } from "../jobs/unrecorded.js";
import { type Publication, publicationAt } from "./publications.js";

/** A broadcast that is needed for a few seconds only. */
export interface PassingBroadcast extends Publication {
  discard(): void;
}

/** A continuous server's broadcast. */
export interface SharedBroadcast extends PassingBroadcast {
  /** The slot at which each of its queries starts. */
  readonly firstSlots: readonly number[];
  /** Where the scheme merges: whether a column can decode a demand from it, whoever has asked for that. */
  readonly gives?: (column: number, demand: Uint32Array) => boolean;
}

/** Makes the broadcasts that spend no keys and are not kept: those of a continuous server, and those for one user alone. */
export class Encoder {
  /** Unicasts have a thread of their own, so that they never hold up the link. */
  readonly #writers: Record<"broadcast" | "unicast", UnrecordedWriter>;
  /** They are made one at a time, so that none is begun for a client that has hung up. */
  #unicasts: Promise<unknown> = Promise.resolve();
  #scratch: Scratch | undefined;
  #files = 0;

  constructor(
    private readonly newest: () => ServerFolder,
    runner: Runner | undefined,
    private readonly signal?: AbortSignal,
  ) {
    this.#writers = {
      broadcast: new UnrecordedWriter(runner, signal),
      unicast: new UnrecordedWriter(runner, signal),
    };
  }

  /** Refuses a placement whose queries cannot wait for any broadcast. */
  checkContinuous(): void {
    const server = this.newest();
    requireBlocks(server, "so its broadcasts cannot be cut to the length of a second. Place the library");
    if (!server.stock.bindsQueries) return;
    refuseOption(
      (option) =>
        `${server.folder} has dealt keys, and those bind each query to one round. Leave out ${option("continuous")}, ` +
        `or place the library under fr or lfr, or with ${option("ownKeys")}. Then ${option("encrypt")} hides the files.`,
    );
  }

  /** How many slots fit into so many bytes of a broadcast that serves all columns. It is at least one. */
  slotsIn(bytes: number): number {
    const { manifest, partition } = this.newest();
    return Math.max(1, Math.min(partition.mostSlots.query, Math.floor(bytes / fullSlotBytes(manifest))));
  }

  columnOf(user: number): number {
    return this.newest().columns[user];
  }

  /** Answers some queries. Those of one user follow each other. */
  async broadcast(queries: readonly AuthenticQuery[], broadcastNumber: number): Promise<SharedBroadcast> {
    const folder = this.newest();
    const joined = joinedByUser(queries);
    const file = await this.#write(folder, queries, (out) =>
      this.#writers.broadcast.write(folder, { queries: joined, broadcastNumber, out }),
    );
    const request = folder.server.takeQueries(broadcastNumber, joined);
    const next = new Map(request.slotRanges?.map(({ user, first }) => [user, first]));
    const firstSlots = queries.map(({ user, slots }) => {
      const first = next.get(user) ?? 0;
      next.set(user, first + slots.count);
      return first;
    });
    const { partition } = folder;
    if (!(partition instanceof MergedBlocks)) return { ...file, firstSlots };
    const asked = request.queriesFor(broadcastNumber);
    return {
      ...file,
      firstSlots,
      gives: (column, demand) => partition.slotWith(asked, column, demand) !== undefined,
    };
  }

  /** A broadcast for one query alone, which lasts until `over` fires. If that comes before it is whole, there is none. */
  async unicast(query: AuthenticQuery, over: AbortSignal): Promise<Publication | undefined> {
    const making = this.#unicasts.then(() => (over.aborted ? undefined : this.#writeUnicast(query)));
    this.#unicasts = making.catch(() => undefined);
    const file = await making;
    if (over.aborted) return void file?.discard();
    over.addEventListener("abort", () => file?.discard());
    return file;
  }

  #writeUnicast(query: AuthenticQuery): Promise<PassingBroadcast> {
    const folder = this.newest();
    const { broadcastNumber } = query;
    return this.#write(folder, [query], (out) =>
      folder.stock.bindsQueries
        ? cutShort(folder, query, out, this.signal)
        : this.#writers.unicast.write(folder, { queries: joinedByUser([query]), broadcastNumber, out }),
    );
  }

  async close(): Promise<void> {
    await this.#unicasts;
    await Promise.all(Object.values(this.#writers).map((writer) => writer.close()));
    this.#scratch?.remove();
  }

  /** An update that comes before the file is whole has made the queries stale, and may have removed what `write` reads. */
  async #write(
    folder: ServerFolder,
    queries: readonly AuthenticQuery[],
    write: (path: string) => Promise<void>,
  ): Promise<PassingBroadcast> {
    this.signal?.throwIfAborted();
    const path = join((this.#scratch ??= openScratch(folder.folder)).folder, `broadcast-${++this.#files}`);
    try {
      this.#requireCurrent(queries);
      await explained(() => write(path));
      return { ...publicationAt(path), discard: () => discard(path) };
    } catch (error) {
      discard(path);
      this.#requireCurrent(queries);
      throw error;
    }
  }

  #requireCurrent(queries: readonly AuthenticQuery[]): void {
    const { number } = this.newest().manifest.generation;
    if (queries.some(({ generation }) => generation !== number))
      throw new OtherGeneration(
        "the library was updated while the query waited. Apply the patch, and ask again.",
      );
  }
}

/** Dealt keys must cover no other signals than their round's broadcast has. So a unicast is that, up to the query's last slot. */
function cutShort(folder: ServerFolder, query: UserQuery, out: string, signal?: AbortSignal): Promise<void> {
  const { broadcastNumber, firstSlot } = query;
  return withBroadcast(folder.served.broadcastPath(broadcastNumber), folder, {}, async (whole) => {
    const slots = firstSlots(whole.slots, firstSlot + query.slots.count);
    const chunks = folder.partition.chunksOf(slots);
    startBroadcast(out, folder, { broadcastNumber, slots }, whole.keys);
    const writer = new BroadcastWriter(out, folder, chunks);
    for (let chunk = 0; chunk < chunks.count; chunk++) {
      writer.write(chunk, [(await whole.signals()).subarray(0, chunks.bytesOf(chunk))]);
      await pause(signal);
    }
    writer.finish();
  });
}

/** One query for each user, with the slots of all that it has sent. */
function joinedByUser(queries: readonly UserQuery[]): UserQuery[] {
  const byUser = new Map<number, UserQuery>();
  for (const query of queries) {
    const earlier = byUser.get(query.user)?.slots;
    byUser.set(query.user, {
      ...query,
      firstSlot: 0,
      slots: earlier ? oneAfterAnother(earlier, query.slots) : query.slots,
    });
  }
  return [...byUser.values()];
}

function oneAfterAnother(first: Slots, second: Slots): Slots {
  return {
    count: first.count + second.count,
    at: (slot) => (slot < first.count ? first.at(slot) : second.at(slot - first.count)),
  };
}
