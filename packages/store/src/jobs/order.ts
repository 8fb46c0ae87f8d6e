import { join, relative, resolve } from "node:path";
import { FORMATS } from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { damaged } from "../disk/failures.js";
import { createFile, PRIVATE_FILE } from "../disk/files.js";
import { resolveLinks } from "../disk/paths.js";
import type { DealingFolder } from "../folders/open.js";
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
}

export interface OrderPaths {
  readonly server: string;
  readonly library: string;
  readonly out: string;
}

/** What the jobs of a task are to do. */
export type Order = (DealOrder | DeliverOrder) & OrderPaths;

const TASK_FILE = "task";

/** Paths are stored relative to the task, because machines may mount a shared folder in different places. */
export function writeOrder(
  folder: string,
  order: DealOrder | DeliverOrder,
  server: DealingFolder,
  out: string,
): void {
  const from = (path: string): string => relative(disk.realpath(folder), resolveLinks(path));
  const paths: OrderPaths = {
    server: from(server.folder),
    library: from(server.library.folder),
    out: from(out),
  };
  createFile(join(folder, TASK_FILE), encodeHeader(FORMATS.task, 1, { ...order, ...paths }), PRIVATE_FILE);
}

export function readOrder(folder: string): Order {
  const path = join(folder, TASK_FILE);
  const { kind, round, rounds, server, library, out } = readRecord(path, FORMATS.task).fields;
  const to = (stored: string): string => resolve(disk.realpath(folder), stored);
  const paths: OrderPaths = { server: to(server), library: to(library), out: to(out) };
  if (kind === "deliver" && round !== undefined) return { kind, round, ...paths };
  if (kind !== "deliver" && rounds !== undefined) return { kind, rounds, ...paths };
  return damaged(path, "it names no round");
}

export function roundOf(order: DealOrder | DeliverOrder): number | undefined {
  return order.kind === "deliver" ? order.round : order.rounds.at(0);
}
