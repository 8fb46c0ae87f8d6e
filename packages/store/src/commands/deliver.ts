import { dirname, join } from "node:path";
import { type Demand, type FileList, refuse, type Scheme, secureRandom } from "@splfr/core";
import {
  type Answer,
  type Chunks,
  chunksOf,
  demandRequest,
  OptionError,
  refuseNoQueries,
  refuseOption,
  type Request,
  spendRound,
  totalBytes,
} from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { codeOf, explained, unlessTheDiskFails } from "../disk/failures.js";
import { piecesOf, sameBytes, syncFile, syncFolder } from "../disk/files.js";
import { FileOutput, type OutputOptions } from "../disk/output.js";
import { withScratch } from "../disk/scratch.js";
import { requireSpace } from "../disk/space.js";
import type { Placed } from "../folders/party.js";
import { advanceServer } from "../folders/derived-keys.js";
import { ServerFolder, type ServerOptions } from "../folders/server.js";
import { BroadcastWriter, startBroadcast } from "../formats/broadcast-writer.js";
import { ledgerFor } from "../jobs/deliver-job.js";
import { checkRunner, pathsFor, perform, type WorkOptions } from "../jobs/work.js";
import { inputsOf } from "../library/placed.js";
import { namedRound, readQueries } from "./queries.js";

/** Takes a broadcast piece by piece. A piece is overwritten once the promise settles. */
export type Sink = (piece: Uint8Array) => Promise<void>;

/** What `deliver` takes besides the server's folder. */
export interface DeliverOptions extends Omit<OutputOptions, "out">, ServerOptions, WorkOptions {
  /** The path of the broadcast, or a function that takes its bytes. */
  readonly out: string | Sink;
  /** A demand for each user, or a function that gives them once it is told the scheme and the files. */
  readonly demands?: readonly (Demand | FileList)[] | ((placed: Placed) => readonly (Demand | FileList)[]);
  /** In place of demands: the files of those users who sent a query. */
  readonly queries?: readonly string[];
  /** The round to spend, or to send again. By default an unfinished one is resumed, or the next is spent. */
  readonly round?: number;
}

/** What `deliver` sent. */
export interface DeliverReport {
  readonly scheme: Scheme;
  readonly round: number;
  /** With blocks: how many slots it has. With keys, each has spent a round. */
  readonly slots?: number;
  readonly broadcastBytes: number;
  /** The rounds of unspent keys, or `null` where there is no limit: without keys, or under the key update. */
  readonly roundsLeft: number | null;
}

/**
 * Writes one broadcast that serves all users, from the server's folder, and spends the keys that it takes.
 * Nothing reaches `out` until the broadcast is whole.
 *
 * @example
 * ```js
 * import { createScheme } from "@splfr/core";
 * import { man } from "@splfr/pda-man";
 * import { deliver, openLibrary, place } from "@splfr/store";
 *
 * const scheme = createScheme({ pda: man.build({ users: 2, t: 1 }), files: 4 });
 * await place(await openLibrary("examples/library"), scheme, { out: "placed", rounds: 3 });
 *
 * const { round, roundsLeft } = await deliver("placed/server", { demands: [2, 0], out: "broadcast" });
 * console.log(round, roundsLeft); // 0 2
 * ```
 */
export function deliver(folder: string, options: DeliverOptions): Promise<DeliverReport> {
  return explained(async () => {
    const { out, demands, queries: paths = [] } = options;
    const named = namedRound(options.round);
    if ((demands === undefined) === (options.queries === undefined)) {
      refuseOption(
        (option) =>
          `a delivery serves either demands or queries. Give one of ${option("demands")} and ${option("queries")}.`,
      );
    }
    const server = ServerFolder.open(folder, options);
    if (!demands && paths.length === 0) refuseNoQueries();
    const request = demands
      ? demandRequest(server, demandsOfMembers(server, demands), "filler", secureRandom)
      : readQueries(server, paths, named);
    const output =
      typeof out === "string"
        ? new FileOutput({ ...options, out }, [folder, ...paths, ...inputsOf(server.library)], true)
        : out;
    await checkRunner(options, folder, server.library.folder);
    if (!server.heldRounds().includes(named ?? request.round ?? -1))
      await advanceServer(server, options.signal);
    return send(server, request, named, output, options);
  });
}

function demandsOfMembers(
  server: ServerFolder,
  given: NonNullable<DeliverOptions["demands"]>,
): readonly (Demand | FileList)[] {
  const demands = typeof given === "function" ? given(server.placed) : given;
  for (const user of server.roster.removed)
    if ((demands[user] ?? null) !== null)
      refuse(`user ${user + 1} was removed, and cannot be served. Give it no demand.`);
  return demands;
}

export function send(
  server: ServerFolder,
  request: Request,
  named: number | undefined,
  output: FileOutput | Sink,
  options: WorkOptions,
): Promise<DeliverReport> {
  return withScratch(server.folder, async (task) => {
    const ledger = ledgerFor(server, task);
    const answer = spendRound(server, request, {
      ledger,
      round: named,
      check(planned, state) {
        if (state === "finished" && named === undefined) refuseToResend(planned.round);
        // An unfinished round may have got as far as its output, which is compared later.
        checkRoom(server, planned, output, state === "unfinished");
        server.library.checkLengths(planned);
      },
    });
    const { round } = answer;
    const draft = join(task, "broadcast");
    await writeBroadcast(server, answer, draft, options);
    // Nothing that can fail the command comes after the output.
    const report = {
      scheme: server.manifest.scheme,
      round,
      ...(server.layout.blocks && { slots: answer.slots.count }),
      broadcastBytes: disk.stat(draft).size,
      roundsLeft: server.roundsLeft,
    };
    if (output instanceof FileOutput) await publish(draft, output);
    else await emit(draft, output, options.signal);
    unlessTheDiskFails(() => ledger.finish(round));
    return report;
  });
}

function refuseToResend(round: number): never {
  throw new OptionError(
    "spent",
    (option) =>
      `round ${round + 1} was sent already. To send it again, add ${option(`round: ${round}`, `--round ${round + 1}`)}.`,
  );
}

function checkRoom(server: ServerFolder, answer: Answer, output: FileOutput | Sink, mayExist: boolean): void {
  const bytes = totalBytes(chunksOf(server.layout, answer.slots));
  requireSpace(server.folder, { bytes });
  if (!(output instanceof FileOutput)) return;
  if (!mayExist) output.refuseIfTaken();
  if (!output.taken) requireSpace(output.path, { bytes });
}

async function writeBroadcast(
  server: ServerFolder,
  answer: Answer,
  path: string,
  options: WorkOptions,
): Promise<void> {
  const { manifest, layout } = server;
  const { round, slots } = answer;
  startBroadcast(path, server, answer.header, server.keyFiles.idsOf({ first: round, count: slots.count }));
  const chunks = chunksOf(layout, slots);
  const order = {
    kind: "deliver",
    round,
    generation: manifest.generation.number,
    ...pathsFor(server, path),
  } as const;
  await perform(
    { folder: dirname(path), order, manifest, jobs: chunks.count, bytes: workBytes(server, answer, chunks) },
    options,
  );
  new BroadcastWriter(path, server, chunks).finish();
}

/** About how many bytes a delivery reads and writes. A slot with masked queries may take all blocks. */
function workBytes({ layout }: ServerFolder, answer: Answer, chunks: Chunks): number {
  const { scheme, lengths, blocks } = layout;
  const blocksRead = scheme.masking.privacyVectorLength > 0 ? scheme.files : scheme.users;
  const read = blocks
    ? answer.slots.count * blocksRead * blocks.size
    : [...answer.delivery(0).files].reduce((bytes, file) => bytes + lengths[file], 0);
  return read + totalBytes(chunks);
}

async function emit(draft: string, sink: Sink, signal: AbortSignal | undefined): Promise<void> {
  for (const piece of piecesOf(draft)) {
    signal?.throwIfAborted();
    await sink(piece);
  }
}

async function publish(draft: string, output: FileOutput): Promise<void> {
  if (output.taken && sameBytes(draft, output.path)) {
    syncFile(output.path);
    return syncFolder(dirname(output.path));
  }
  await output.write((beside) => {
    try {
      disk.rename(draft, beside);
    } catch (error) {
      if (codeOf(error) !== "EXDEV") throw error;
      disk.copy(draft, beside);
    }
  });
}
