import { join, relative, resolve } from "node:path";
import { disk } from "../disk/disk.js";
import { createFile, PRIVATE_FILE } from "../disk/files.js";
import { resolveLinks } from "../disk/paths.js";
import type { DealingFolder } from "../folders/open.js";
import { encodeHeader, readRecord } from "../formats/header.js";

/** Makes the keys of some rounds in the holders' folders under `out`. Placing also fills the caches. */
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
  createFile(join(folder, TASK_FILE), encodeHeader("task", { ...order, ...paths }), PRIVATE_FILE);
}

export function readOrder(folder: string): Order {
  const order = readRecord<Order>(join(folder, TASK_FILE), "task").fields;
  const to = (path: string): string => resolve(disk.realpath(folder), path);
  return { ...order, server: to(order.server), library: to(order.library), out: to(order.out) };
}

export function roundOf(order: DealOrder | DeliverOrder): number | undefined {
  return order.kind === "deliver" ? order.round : order.rounds.at(0);
}
