import { setTimeout } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import { SplfrError } from "@splfr/core";
import { countBlocks } from "@splfr/core/internal";
import { commandMessageOf } from "@splfr/core/internal/messages";
import { type ClientCache, explained, PatchInbox, type Supply } from "@splfr/store/internal";
import { acrossUpdates } from "./catch-up.js";
import type { EnrolOptions } from "./enrol.js";
import { LastingDemand } from "./lasting-demand.js";
import { type LibraryClient, openForService } from "./open-client.js";
import type { StayingClient } from "./staying-client.js";

/** What `sync` takes besides the server's URL and the cache's folder. */
export interface SyncOptions extends Omit<EnrolOptions, "keysFor"> {
  /** The folder that gets the files, under their names in the library. */
  readonly to: string;
  /** Files and folders of the library: all of it unless given. */
  readonly paths?: readonly string[];
  /** Removes the files under those paths that `sync` wrote, and that the library no longer has. */
  readonly delete?: boolean;
  /** Overwrites files that were edited, or that were there before with other bytes. */
  readonly force?: boolean;
  /** With own keys: the stock that it keeps up. Unless given, that is the size of the library, up to 64 MB. */
  readonly keysFor?: number;
  /** Goes on until the `signal` fires, and is told of the first run and of each later one that has news. */
  readonly watch?: (report: SyncReport) => void;
}

/** What `sync` did. */
export interface SyncReport {
  /** The generation that the folder is at now, as the number of updates that the library has had. */
  readonly generation: number;
  /** How many of the library's files lie under the paths. */
  readonly files: number;
  readonly written: readonly string[];
  readonly removed: readonly string[];
  /** The files that it has left as they are, although they differ from the library's. */
  readonly skipped: readonly { readonly name: string; readonly why: string }[];
  /** The `paths` under which the library has nothing. On a folder's first run, those are an error. */
  readonly missing: readonly string[];
  /** Where the written bytes came from. */
  readonly bytes: { readonly fromFolder: number; readonly fromPatch: number; readonly fetched: number };
}

/** How often a watch looks for a new generation, tries again after a failure, and looks the folder over. */
const WATCH_MS = { look: 100, retry: 5000, survey: 60_000 };

/**
 * Makes a folder equal to a part of the library. It asks only for the blocks that the folder lacks, and each file appears
 * whole or not at all. It writes nothing outside the folder, and leaves the user's own files there alone.
 *
 * @example
 * ```js
 * import { createScheme, inBlocks, merging } from "@splfr/core";
 * import { serve, sync } from "@splfr/net";
 * import { man } from "@splfr/pda-man";
 * import { openLibrary, place } from "@splfr/store";
 *
 * const library = await openLibrary("examples/library", { inBlocks: true });
 * const lengths = library.files.map(({ length }) => length);
 * const options = { pda: man.build({ users: 2, t: 1 }), variant: "fr", activeOnly: true, merge: merging };
 * await place(library, createScheme(inBlocks(options, lengths, 4096)), { out: "placed" });
 * const service = await serve("placed/server", { port: 0, continuous: true });
 *
 * const mirror = () => sync(service.url, "placed/user-1", { to: "mirror", paths: ["primes.txt"] });
 * console.log((await mirror()).written); // [ 'primes.txt' ]
 * console.log((await mirror()).bytes.fetched); // 0
 * await service.close();
 * ```
 */
export function sync(url: string, folder: string, options: SyncOptions): Promise<SyncReport> {
  return explained(async () => {
    const { client, staying } = await openForService(url, folder, options, "sync");
    const inbox = new PatchInbox(folder);
    const run = (): Promise<SyncReport> => explained(() => updateFolder(staying, inbox, options));
    try {
      return await (options.watch ? watch(client, run, options.watch, staying.options) : run());
    } finally {
      await client.close();
      inbox.close();
    }
  });
}

function updateFolder(client: StayingClient, inbox: PatchInbox, options: SyncOptions): Promise<SyncReport> {
  const { signal } = client.options;
  const progress = options.onStep?.bind(null, "sync");
  return acrossUpdates(client.connection, async () => {
    const cache = await client.refresh();
    const generation = cache.generation?.number ?? 0;
    const fetch: Supply["fetch"] = (wanted) => client.blocks(readingOf(cache, wanted));
    const report = await inbox.use(generation, (patches) =>
      cache.mirror({ ...options, signal, progress }, { patches, fetch }),
    );
    return { generation, ...report };
  });
}

/** The wanted blocks as some slots of a list of their files. */
function readingOf(
  cache: ClientCache,
  wanted: Parameters<Supply["fetch"]>[0],
): { demand: LastingDemand; slots: number[] } {
  let end = 0;
  const slots = wanted.flatMap(({ file, indices }) => {
    const first = end;
    end += countBlocks([cache.placed.files[file].length], cache.blockBytes);
    return indices.map((index) => first + index);
  });
  return { demand: new LastingDemand(cache, { files: wanted.map(({ file }) => file) }), slots };
}

/** Gives the last report once the signal has fired. Only bad input at the start ends it before. */
async function watch(
  client: LibraryClient,
  run: () => Promise<SyncReport>,
  tell: (report: SyncReport) => void,
  { signal, notify }: StayingClient["options"],
): Promise<SyncReport> {
  let last: SyncReport | undefined;
  for (let isFailing = false; !signal.aborted;) {
    try {
      const report = await run();
      if (!last) client.watch();
      const hasNews =
        report.written.length + report.removed.length > 0 ||
        !isDeepStrictEqual([report.skipped, report.missing], [last?.skipped, last?.missing]);
      if (hasNews) tell(report);
      [last, isFailing] = [report, false];
    } catch (error) {
      if (signal.aborted) break;
      if (!(error instanceof SplfrError) || (!last && error.kind === "input")) throw error;
      if (!isFailing)
        notify?.(
          `warning: the folder is not up to date, and that will be tried again: ${commandMessageOf(error)}`,
        );
      isFailing = true;
    }
    const until = performance.now() + (isFailing ? WATCH_MS.retry : WATCH_MS.survey);
    const isBehind = (): boolean => !isFailing && client.cache.generation?.number !== last?.generation;
    while (!signal.aborted && !isBehind() && performance.now() < until) await setTimeout(WATCH_MS.look);
  }
  if (last) return last;
  throw signal.reason;
}
