/** What the jobs of a task are to do, as the file `task` in its folder says. */
import { join, relative, resolve } from "node:path";
import { damaged, type FieldsOf, FORMATS } from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { createPrivateFile } from "../disk/files.js";
import { checkConfined, resolveLinks } from "../disk/paths.js";
import { encodeHeader, readRecord } from "./header.js";

/** Makes the keys of some rounds in the parties' folders under `out`. Placing fills the caches too or, with blocks, instead. */
export interface DealSpec extends ServerPaths {
  readonly kind: "place" | "refill";
  readonly keyIndices: readonly number[];
}

/** Writes the signals of the broadcast at `out`, for the queries in the ledger. */
export interface DeliverSpec extends ServerPaths {
  readonly kind: "deliver";
  readonly broadcastNumber: number;
  /** An update may start the next one while the jobs run. */
  readonly generation?: number;
}

interface ServerPaths {
  /** The server's folder, or the dealer's. */
  readonly server: string;
  readonly library: string;
  readonly out: string;
}

/** Adds the blocks of a stream or a patch to a user's own keys, and writes those to `out`. */
export interface OwnKeysSpec {
  readonly kind: "make-keys" | "patch-keys";
  /** The first of the keys. */
  readonly keyIndex: number;
  readonly cacheDir: string;
  /** The stream or the patch. */
  readonly source: string;
  readonly out: string;
}

export type TaskSpec = DealSpec | DeliverSpec | OwnKeysSpec;

/** The jobs of a task. Each may run at any time, anywhere, and more than once. */
export interface Jobs {
  readonly count: number;
  run(index: number): void;
}

const TASK_FILE = "task";

function storedSpec(spec: TaskSpec): FieldsOf<typeof FORMATS.task> {
  const { kind, out } = spec;
  if ("cacheDir" in spec)
    return { kind, round: spec.keyIndex, server: spec.cacheDir, library: spec.source, out };
  const paths = { server: spec.server, library: spec.library, out };
  if (spec.kind === "deliver")
    return { kind, round: spec.broadcastNumber, generation: spec.generation, ...paths };
  return { kind, rounds: spec.keyIndices, ...paths };
}

/** The round that a runner is told of: the broadcast, or the first to make keys for. */
export function roundOfTask(spec: TaskSpec): number | undefined {
  const { round, rounds } = storedSpec(spec);
  return round ?? rounds?.at(0);
}

/** Paths are stored relative to the task, because machines may mount a shared folder in different places. */
export function writeSpec(folder: string, spec: TaskSpec): void {
  const from = (path: string): string => relative(disk.realpath(folder), resolveLinks(path));
  const stored = storedSpec(spec);
  const paths = { server: from(stored.server), library: from(stored.library), out: from(stored.out) };
  createPrivateFile(join(folder, TASK_FILE), encodeHeader(FORMATS.task, 1, { ...stored, ...paths }));
}

/** It refuses paths outside the folder that the work is confined to. */
export function readSpec(folder: string): TaskSpec {
  const path = join(folder, TASK_FILE);
  const { kind, round, rounds, generation, ...stored } = readRecord(path, FORMATS.task).fields;
  const paths = [stored.server, stored.library, stored.out].map((path) =>
    resolve(disk.realpath(folder), path),
  );
  paths.forEach(checkConfined);
  const [server, library, out] = paths;
  const fail = (): never => damaged(path, "it names no round");
  if (kind === "place" || kind === "refill")
    return { kind, keyIndices: rounds ?? fail(), server, library, out };
  if (kind === "deliver") return { kind, broadcastNumber: round ?? fail(), generation, server, library, out };
  return { kind, keyIndex: round ?? fail(), cacheDir: server, source: library, out };
}
