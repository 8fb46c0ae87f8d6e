import { join, relative, resolve } from "node:path";
import { FORMATS } from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { damaged } from "../disk/failures.js";
import { createFile, PRIVATE_FILE } from "../disk/files.js";
import { resolveLinks } from "../disk/paths.js";
import { encodeHeader, readRecord } from "../formats/header.js";

/** Makes the keys of some rounds in the parties' folders under `out`. Placing fills the caches too or, with blocks, instead. */
export interface DealOrder {
  readonly kind: "place" | "refill";
  readonly rounds: readonly number[];
}

/** Writes the signals of the broadcast at `out`, for the queries in the ledger. */
export interface DeliverOrder {
  readonly kind: "deliver";
  readonly round: number;
  /** An update may start the next one while the jobs run. */
  readonly generation?: number;
}

/** Adds the blocks of a stream or a patch to a user's own keys. Its `server` is the cache, and its `library` that file. */
export interface OwnKeysOrder {
  readonly kind: "make-keys" | "patch-keys";
  /** The first of the keys. */
  readonly round: number;
}

export type AnyOrder = DealOrder | DeliverOrder | OwnKeysOrder;

export interface OrderPaths {
  readonly server: string;
  readonly library: string;
  readonly out: string;
}

/** What the jobs of a task are to do. */
export type Order = AnyOrder & OrderPaths;

const TASK_FILE = "task";

/** Paths are stored relative to the task, because machines may mount a shared folder in different places. */
export function writeOrder(folder: string, { server, library, out, ...order }: Order): void {
  const from = (path: string): string => relative(disk.realpath(folder), resolveLinks(path));
  const paths: OrderPaths = {
    server: from(server),
    library: from(library),
    out: from(out),
  };
  createFile(join(folder, TASK_FILE), encodeHeader(FORMATS.task, 1, { ...order, ...paths }), PRIVATE_FILE);
}

export function readOrder(folder: string): Order {
  const path = join(folder, TASK_FILE);
  const { kind, round, rounds, generation, server, library, out } = readRecord(path, FORMATS.task).fields;
  const to = (stored: string): string => resolve(disk.realpath(folder), stored);
  const paths: OrderPaths = { server: to(server), library: to(library), out: to(out) };
  const fail = (): never => damaged(path, "it names no round");
  if (kind === "place" || kind === "refill") return { kind, rounds: rounds ?? fail(), ...paths };
  return kind === "deliver"
    ? { kind, round: round ?? fail(), generation, ...paths }
    : { kind, round: round ?? fail(), ...paths };
}

export function roundOf(order: AnyOrder): number | undefined {
  return "round" in order ? order.round : order.rounds.at(0);
}
