import { dirname, join } from "node:path";
import { type Demand, type FileList, refuse, type Scheme } from "@splfr/core";
import {
  type Answer,
  checkRound,
  Offsets,
  OptionError,
  refuseOption,
  type Request,
  sameQuery,
} from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { codeOf, mismatched, unlessTheDiskFails } from "../disk/failures.js";
import { piecesOf, sameBytes, syncFile, syncFolder } from "../disk/files.js";
import { FileOutput, type OutputOptions } from "../disk/output.js";
import { requireSpace } from "../disk/output-checks.js";
import { withScratch } from "../disk/scratch.js";
import { againIfOvertaken, RUN_AGAIN } from "../folders/overtaken.js";
import type { Placed } from "../folders/party.js";
import { ServerFolder, type ServerOptions } from "../folders/server.js";
import { BroadcastWriter, startBroadcast } from "../formats/broadcast.js";
import type { Query } from "../formats/query.js";
import { requireFile } from "../formats/wrapped-file.js";
import { checkRunner, perform, type WorkOptions } from "../jobs/runner.js";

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
  // The demands may come from a pipe, so they are read once.
  let wanted: readonly (Demand | FileList)[] | undefined;
  async function deliverOnce(): Promise<DeliverReport> {
    const { out, demands, queries: paths = [], round: named } = options;
    if (named !== undefined) checkRound(named);
    if ((demands === undefined) === (options.queries === undefined)) {
      refuseOption(
        (option) =>
          `a delivery serves either demands or queries. Give one of ${option("demands")} and ${option("queries")}.`,
      );
    }
    const server = ServerFolder.open(folder, options);

    if (!demands && paths.length === 0) refuse("there are no queries to answer. Give at least one.");
    const request = demands
      ? server.server.takeDemands((wanted ??= demandsOfMembers(server, demands)), "filler")
      : readQueries(server, paths, named);
    const output =
      typeof out === "string"
        ? new FileOutput({ ...options, out }, [folder, ...paths, ...server.library.inputs], true)
        : out;
    await checkRunner(options, folder, server.library.folder);
    if (!server.heldRounds().includes(named ?? request.broadcastNumber ?? -1))
      await server.renewKeys(options.signal);
    return send(server, request, named, output, options);
  }
  // An update moves the indices in demands. Queries name their generation, and are refused before they spend a key.
  return againIfOvertaken(folder, deliverOnce, options.demands ? { generation: RUN_AGAIN } : {});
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

/** Reads the files of users' queries as a request. They must all be for one broadcast, which must be `named` if there are none. */
export function readQueries(
  folder: ServerFolder,
  paths: readonly string[],
  named: number | undefined,
): Request {
  const byUser = new Map<number, Query & { path: string }>();
  let number = named;
  for (const path of paths) {
    requireFile(path, "a query");
    const query = folder.readQuery(path);
    number ??= query.broadcastNumber;
    if (query.broadcastNumber !== number)
      mismatched(path, `is a query for round ${query.broadcastNumber + 1}, not for round ${number + 1}`);
    const twin = byUser.get(query.user);
    if (twin && !sameQuery(twin, query))
      refuse(`${twin.path} and ${path} are different queries of user ${query.user + 1}. Pass one of them.`);
    byUser.set(query.user, { ...query, path });
  }
  const queries = [...byUser.values()];
  const request = folder.server.takeQueries(number ?? 0, queries);
  return {
    ...request,
    queriesFor(number) {
      const other = queries.find((query) => !folder.hasKeysOf(query));
      if (other)
        mismatched(
          other.path,
          `was masked with other keys than ${folder.folder} holds for round ${number + 1}`,
        );
      return request.queriesFor(number);
    },
  };
}

/** Spends keys on a request, has the jobs encode its broadcast, and hands that to the output. */
export function send(
  folder: ServerFolder,
  request: Request,
  named: number | undefined,
  output: FileOutput | Sink,
  options: WorkOptions,
): Promise<DeliverReport> {
  return withScratch(folder.folder, async (taskDir) => {
    const ledger = folder.deliveryLedger(taskDir);
    const answer = folder.server.spend(request, {
      ledger,
      named,
      check(planned, state) {
        if (state === "finished" && named === undefined) refuseToResend(planned.broadcastNumber);
        // An unfinished round may have got as far as its output, which is compared later.
        checkRoom(folder, planned, output, state === "unfinished");
        folder.library.checkLengths(planned);
      },
    });
    const draft = join(taskDir, "broadcast");
    await writeBroadcast(folder, answer, draft, options);
    // Nothing that can fail the command comes after the output.
    const report = {
      scheme: folder.manifest.scheme,
      round: answer.broadcastNumber,
      ...folder.partition.showSlots(answer.slots.count),
      broadcastBytes: disk.stat(draft).size,
      roundsLeft: folder.stock.roundsLeft(),
    };
    if (output instanceof FileOutput) await publish(draft, output);
    else await emit(draft, output, options.signal);
    unlessTheDiskFails(() => ledger.finish(answer.broadcastNumber));
    return report;
  });
}

function refuseToResend(broadcastNumber: number): never {
  const shown = broadcastNumber + 1;
  throw new OptionError(
    "spent",
    (option) =>
      `round ${shown} was sent already. To send it again, add ${option(`round: ${broadcastNumber}`, `--round ${shown}`)}.`,
  );
}

function checkRoom(
  { folder, partition }: ServerFolder,
  answer: Answer,
  output: FileOutput | Sink,
  mayExist: boolean,
): void {
  const bytes = new Offsets(partition.chunksOf(answer.slots)).end;
  requireSpace(folder, { bytes });
  if (!(output instanceof FileOutput)) return;
  if (!mayExist) output.refuseIfTaken();
  if (!output.taken) requireSpace(output.path, { bytes });
}

async function writeBroadcast(
  folder: ServerFolder,
  answer: Answer,
  out: string,
  options: WorkOptions,
): Promise<void> {
  const { manifest, partition, server, keyFiles } = folder;
  const { broadcastNumber, slots } = answer;
  const header = server.headerOf(answer);
  startBroadcast(out, folder, header, keyFiles.idsOf({ first: broadcastNumber, count: slots.count }));
  const chunks = partition.chunksOf(slots);
  const paths = { server: folder.folder, library: folder.library.folder, out };
  const generation = manifest.generation.number;
  const spec = { kind: "deliver", broadcastNumber, generation, ...paths } as const;
  const bytes = folder.onDisk.bytesToRead(answer) + new Offsets(chunks).end;
  await perform({ folder: dirname(out), spec, manifest, jobs: chunks.count, bytes }, options);
  new BroadcastWriter(out, folder, chunks).finish();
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
