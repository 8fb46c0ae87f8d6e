import { parseSize } from "@splfr/config/internal";
import { refuse } from "@splfr/core";
import * as net from "@splfr/net";
import { EDITED, noSuchPaths } from "@splfr/store/internal";
import type { ClientFlags, ReportFlags, WorkFlags } from "../flag-types.js";
import { clientOptions } from "../input/client-options.js";
import { familiesFor } from "../plugin/families.js";
import { workOptions } from "../setup/work.js";
import { bytes, counted, some } from "../terminal/format.js";
import { printLines, report, warn } from "../terminal/print.js";
import { withProgress } from "../terminal/progress.js";
import { terminal } from "../terminal/terminal.js";

interface Flags
  extends ClientFlags, ReportFlags, WorkFlags, Pick<net.SyncOptions, "to" | "delete" | "force"> {
  readonly watch?: boolean;
  readonly keysFor?: string;
}

export default async function sync(
  url: string,
  cache: string,
  paths: readonly string[],
  flags: Flags,
): Promise<void> {
  const { to, force, keysFor } = flags;
  const options = {
    ...clientOptions(flags),
    ...(await workOptions(flags, { ...(await familiesFor(cache, flags)), includesCaller: false })),
    to,
    paths,
    delete: flags.delete,
    force,
    keysFor: keysFor === undefined ? undefined : parseSize(keysFor),
  };
  if (flags.watch) return watch(url, cache, options, flags);
  const synced = await withProgress((onStep) => net.sync(url, cache, { ...options, onStep }));
  report(flags, toJson(synced), [summaryOf(synced, to)]);
  const left = whatWasLeft(synced, to);
  if (left) refuse(left);
}

async function watch(
  url: string,
  cache: string,
  options: net.SyncOptions,
  { json, to }: Flags,
): Promise<void> {
  function tell(synced: net.SyncReport): void {
    printLines([json ? JSON.stringify(toJson(synced)) : summaryOf(synced, to)]);
    const left = whatWasLeft(synced, to);
    if (left) warn(`warning: ${left}`);
  }
  const signal = terminal().stopSignal();
  await net.sync(url, cache, { ...options, signal, watch: tell }).catch((error: unknown) => {
    if (!signal.aborted) throw error;
  });
}

function toJson(synced: net.SyncReport): object {
  return { ...synced, generation: synced.generation + 1 };
}

function summaryOf(
  { generation, files, written, removed, skipped, bytes: from }: net.SyncReport,
  to: string,
): string {
  const sources = Object.entries({
    fetched: from.fetched,
    "from the patch": from.fromPatch,
    "from the folder": from.fromFolder,
  })
    .filter(([, count]) => count > 0)
    .map(([source, count]) => `${bytes(count)} ${source}`);
  const changes = [
    ...(written.length > 0
      ? [`wrote ${written.length}${sources.length > 0 ? ` (${sources.join(", ")})` : ""}`]
      : []),
    ...(removed.length > 0 ? [`removed ${removed.length}`] : []),
  ];
  const has = counted(files - skipped.length, "file");
  return `${to} has ${has} of generation ${generation + 1}: ${changes.join(", ") || "nothing was changed"}.`;
}

function whatWasLeft({ skipped, missing }: net.SyncReport, to: string): string {
  const edited = skipped.filter(({ why }) => why === EDITED).map(({ name }) => name);
  const blocked = skipped.filter(({ why }) => why !== EDITED).map(({ name, why }) => `${name} (${why})`);
  return [
    ...(edited.length > 0
      ? [
          `${to} has bytes that sync did not write in ${some(edited)}. Move that away, or add --force to overwrite it.`,
        ]
      : []),
    ...(blocked.length > 0
      ? [`${to} has no place for ${some(blocked)}. Move what is in the way; --delete does if sync wrote it.`]
      : []),
    ...(missing.length > 0 ? [noSuchPaths(missing)] : []),
  ].join(" Also, ");
}
