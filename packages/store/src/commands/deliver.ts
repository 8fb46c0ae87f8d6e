import { dirname, join } from "node:path";
import { type Demand, refuse, type Scheme } from "@splfr/core";
import { Round } from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { codeOf, explained } from "../disk/failures.js";
import { piecesOf, sameBytes, syncFile, syncFolder } from "../disk/files.js";
import { FileOutput, type OutputOptions } from "../disk/output.js";
import { withScratch } from "../disk/scratch.js";
import { requireSpace } from "../disk/space.js";
import type { Placed } from "../folders/holder.js";
import { updateServer } from "../folders/key-update.js";
import { ServerFolder, type ServerOptions } from "../folders/server.js";
import { BroadcastWriter, startBroadcast } from "../formats/broadcast.js";
import type { Queries } from "../formats/vectors.js";
import { ledgerFor } from "../jobs/deliver-job.js";
import { checkRunner, perform, type WorkOptions } from "../jobs/work.js";
import { libraryInput } from "../library/read.js";
import { demandRequest, namedRound, queryRequest, type Request } from "./request.js";
import { spendRound } from "./spend.js";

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
      refuse("a delivery serves either demands or queries. Give one of --demands and --queries.");
    }
    const server = ServerFolder.open(folder, options);
    const request = demands
      ? demandRequest(server, typeof demands === "function" ? demands(server.placed) : demands)
      : queryRequest(server, paths, named);
    const output =
      typeof out === "string"
        ? new FileOutput({ ...options, out }, [folder, ...paths, libraryInput(server.library)], true)
        : out;
    await checkRunner(options, folder, server.library.folder);
    const bound = named ?? request.round;
    if (server.manifest.scheme.keyUpdate && !server.heldRounds().includes(bound ?? -1))
      await updateServer(server);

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
    const { round, queries } = await spendRound(server, ledger, request, named, (signalBytes, isNew) => {
      requireSpace(server.folder, { bytes: signalBytes });
      if (!(output instanceof FileOutput)) return;
      // An unfinished round may have got as far as its output, which is compared later.
      if (isNew) output.refuseIfTaken();
      if (!output.taken) requireSpace(output.path, { bytes: signalBytes });
    });
    const draft = join(task, "broadcast");
    await writeBroadcast(server, round, queries, draft, options);
    // Nothing that can fail the command comes after the output.
    const report = {
      scheme: server.manifest.scheme,
      round,
      broadcastBytes: disk.stat(draft).size,
      roundsLeft: server.roundsLeft,
    };
    if (output instanceof FileOutput) await publish(draft, output);
    else for (const piece of piecesOf(draft)) await output(piece);
    ledger.finish(round);
    return report;
  });
}

async function writeBroadcast(
  server: ServerFolder,
  round: number,
  { vectors, served }: Queries,
  path: string,
  options: WorkOptions,
): Promise<void> {
  const { manifest, signingKey } = server;
  const { id, veils, secrets } = server.keys(round);
  const veiled = { vectors, served: served.map((byte, user) => byte ^ veils[user]) };
  startBroadcast(path, manifest, { round, keys: id, queries: veiled }, signingKey);
  const { scheme, layout } = manifest;
  const exchange = new Round(layout, vectors);
  const read = [...exchange.sender(secrets).files].reduce((bytes, file) => bytes + layout.lengths[file], 0);
  const bytes = read + scheme.load.valueOf() * layout.longest;
  await perform(
    { folder: dirname(path), order: { kind: "deliver", round }, server, out: path, bytes },
    options,
  );
  new BroadcastWriter(path, manifest, exchange).finish(signingKey);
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
