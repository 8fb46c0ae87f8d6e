import { dirname, join } from "node:path";
import { type Demand, type Scheme, secureRandom } from "@splfr/core";
import {
  type Delivery,
  demandRequest,
  OptionError,
  refuseOption,
  type Request,
  spendRound,
} from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { codeOf, explained } from "../disk/failures.js";
import { piecesOf, sameBytes, syncFile, syncFolder } from "../disk/files.js";
import { FileOutput, type OutputOptions } from "../disk/output.js";
import { withScratch } from "../disk/scratch.js";
import { requireSpace } from "../disk/space.js";
import type { Placed } from "../folders/party.js";
import { advanceServer } from "../folders/derived-keys.js";
import { ServerFolder, type ServerOptions } from "../folders/server.js";
import { BroadcastWriter, startBroadcast } from "../formats/broadcast.js";
import { ledgerFor } from "../jobs/deliver-job.js";
import { checkRunner, perform, type WorkOptions } from "../jobs/work.js";
import { checkLengths, libraryInput } from "../library/read.js";
import { namedRound, readQueries } from "./queries.js";

/** Takes a broadcast piece by piece. A piece is overwritten once the promise settles. */
export type Sink = (piece: Uint8Array) => Promise<void>;

/** What `deliver` takes besides the server's folder. */
export interface DeliverOptions extends Omit<OutputOptions, "out">, ServerOptions, WorkOptions {
  readonly out: string | Sink;
  /** One for each user, or a function that reads them once it knows the placement. */
  readonly demands?: readonly Demand[] | ((placed: Placed) => readonly Demand[]);
  /** In place of demands: the files of those users who sent a query. */
  readonly queries?: readonly string[];
  /** The round to spend, or to send again. By default an unfinished one is resumed, or the next is spent. */
  readonly round?: number;
}

/** What `deliver` sent. */
export interface DeliverReport {
  readonly scheme: Scheme;
  readonly round: number;
  readonly broadcastBytes: number;
  /** The rounds of unspent keys, or `null` where there is no limit: without keys, or under the key update. */
  readonly roundsLeft: number | null;
}

/** Spends a round of keys on one broadcast that serves all users. Nothing is emitted until it is whole. */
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
    const request = demands
      ? demandRequest(
          server,
          typeof demands === "function" ? demands(server.placed) : demands,
          "filler",
          secureRandom,
        )
      : readQueries(server, paths, named);
    const output =
      typeof out === "string"
        ? new FileOutput({ ...options, out }, [folder, ...paths, libraryInput(server.library)], true)
        : out;
    await checkRunner(options, folder, server.library.folder);
    if (!server.heldRounds().includes(named ?? request.round ?? -1))
      await advanceServer(server, options.signal);
    return send(server, request, named, output, options);
  });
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
    const delivery = spendRound(server, request, {
      ledger,
      round: named,
      check(planned, state) {
        if (state === "finished" && named === undefined) refuseToResend(planned.header.round);
        // An unfinished round may have got as far as its output, which is compared later.
        checkRoom(server, planned, output, state === "unfinished");
        checkLengths(server.library, planned.files);
      },
    });
    const { round } = delivery.header;
    const draft = join(task, "broadcast");
    await writeBroadcast(server, delivery, draft, options);
    // Nothing that can fail the command comes after the output.
    const report = {
      scheme: server.manifest.scheme,
      round,
      broadcastBytes: disk.stat(draft).size,
      roundsLeft: server.roundsLeft,
    };
    if (output instanceof FileOutput) await publish(draft, output);
    else await emit(draft, output, options.signal);
    ledger.finish(round);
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

function checkRoom(
  server: ServerFolder,
  delivery: Delivery,
  output: FileOutput | Sink,
  mayExist: boolean,
): void {
  const bytes = delivery.totalSignalBytes;
  requireSpace(server.folder, { bytes });
  if (!(output instanceof FileOutput)) return;
  if (!mayExist) output.refuseIfTaken();
  if (!output.taken) requireSpace(output.path, { bytes });
}

async function writeBroadcast(
  server: ServerFolder,
  delivery: Delivery,
  path: string,
  options: WorkOptions,
): Promise<void> {
  const { manifest, signingKey } = server;
  const { scheme, layout } = manifest;
  const { round } = delivery.header;
  startBroadcast(path, manifest, delivery.header, server.keys(round).id, signingKey);
  const read = [...delivery.files].reduce((bytes, file) => bytes + layout.lengths[file], 0);
  const bytes = read + scheme.load.valueOf() * layout.longest;
  await perform(
    { folder: dirname(path), order: { kind: "deliver", round }, server, out: path, bytes },
    options,
  );
  new BroadcastWriter(path, manifest, delivery).finish(signingKey);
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
