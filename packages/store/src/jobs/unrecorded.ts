/** A broadcast that spends no keys needs no ledger, and so no task. It is made in one go, here or on a thread that stays. */
import { queryFormatOf, type UserQuery } from "@splfr/core/internal";
import { keepingFilesOpen } from "../disk/files.js";
import { pause } from "../disk/steps.js";
import type { ServerFolder } from "../folders/server.js";
import { BroadcastWriter, startBroadcast } from "../formats/broadcast.js";
import { createPool, errorOf, type Failure, type ThreadPool } from "./pool.js";
import type { Runner } from "./runner.js";
import { modulesOf, type ThreadModules } from "./threads.js";

export interface Unrecorded {
  /** One for each user who asks. */
  readonly queries: readonly UserQuery[];
  readonly broadcastNumber: number;
  readonly out: string;
}

/** The same as plain data, with what a thread needs to open the server's folder. */
export interface UnrecordedJob extends ThreadModules, Omit<Unrecorded, "queries"> {
  readonly folder: string;
  readonly generation: number;
  readonly queries: readonly { readonly user: number; readonly count: number; readonly table: Uint8Array }[];
}

export async function writeUnrecorded(
  folder: ServerFolder,
  { queries, broadcastNumber, out }: Unrecorded,
  signal?: AbortSignal,
): Promise<void> {
  const { server, keys, stock, partition, library } = folder;
  // No ledger has these queries, so dealt keys would be used twice.
  if (stock.bindsQueries) throw new TypeError("a broadcast with dealt keys must be recorded");
  const request = server.takeQueries(broadcastNumber, queries);
  const [slots, zeroKeys] = [request.queriesFor(broadcastNumber), keys.keysAt(broadcastNumber)];
  const answer = { broadcastNumber, slots, slotRanges: request.slotRanges, keysOf: () => zeroKeys };
  startBroadcast(out, folder, server.headerOf(answer), []);
  const [chunks, encode] = [partition.chunksOf(slots), partition.encoder(answer)];
  const writer = new BroadcastWriter(out, folder, chunks);
  for (let chunk = 0; chunk < chunks.count; chunk++) {
    keepingFilesOpen(() => writer.write(chunk, encode(chunk, library.checkedReader(chunk))));
    await pause(signal);
  }
  writer.finish();
}

/** Adding up fewer bytes than these takes a few milliseconds, and is not worth the start of a thread. */
const LEAST_BYTES = 2 ** 18;

/** Makes larger broadcasts on a thread of its own, if the runner has threads. The caller's can then go on sending. */
export class UnrecordedWriter {
  #pool: Promise<ThreadPool<UnrecordedJob, Failure | undefined>> | undefined;

  constructor(
    private readonly runner: Runner | undefined,
    private readonly signal: AbortSignal | undefined,
  ) {}

  async write(server: ServerFolder, wanted: Unrecorded): Promise<void> {
    const { folder, manifest, partition } = server;
    const { masking, files: allBlocks } = manifest.scheme;
    const slotsAsked = wanted.queries.reduce((sum, { slots }) => sum + slots.count, 0);
    const blocks = slotsAsked * (masking.privacyVectorLength > 0 ? allBlocks : 1);
    const modules = modulesOf(this.runner, manifest);
    if (!modules || blocks * partition.longest < LEAST_BYTES)
      return writeUnrecorded(server, wanted, this.signal);

    const format = queryFormatOf(partition);
    const queries = wanted.queries.map(({ user, slots }) => ({
      user,
      count: slots.count,
      table: format.packQuery(slots),
    }));
    const pool = await (this.#pool ??= createPool(new URL(import.meta.resolve("#unrecorded-thread")), 1));
    const failure = await pool.run({
      ...wanted,
      ...modules,
      queries,
      folder,
      generation: manifest.generation.number,
    });
    if (failure) throw errorOf(failure);
  }

  async close(): Promise<void> {
    await (await this.#pool)?.close();
  }
}
