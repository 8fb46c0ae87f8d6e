/**
 * The folder that all machines share. Reasons for failure go through it, because they can name a demanded file.
 * Jobs write neighbouring stripes of one file without locks, and stripes do not end on page boundaries. So a file system
 * that writes back whole cached pages would overwrite another machine's bytes.
 */
import { mkdirSync, readFileSync, realpathSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join, relative, sep } from "node:path";
import type { SplfrError } from "@splfr/core";
import { refuseOption } from "@splfr/core/internal";
import { errorOf, type Failure, failureOf, folderContains } from "@splfr/store/internal";
import { idOf, type StripeJob, type TaskName } from "./protocol.js";

function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

/** The shared folder's real path. */
export function openShared(folder: string): string {
  if (attempt(() => statSync(folder).isDirectory())) return realpathSync(folder);
  return refuseOption(
    (option) =>
      `there is no folder ${folder} to share. Check ${option("folder", "the path after --shared")}.`,
  );
}

/** A real path relative to the shared folder, or nothing if it lies outside. */
export function relativeToShared(root: string, path: string): string | undefined {
  return folderContains(root, path) ? relative(root, path).replaceAll(sep, "/") : undefined;
}

/** A task's inbox exists only while a runner waits for it. A worker takes no job without one. */
function inboxOf(root: string, task: TaskName): string {
  return join(root, task.folder, `inbox-${idOf(task)}`);
}

export async function withInbox(root: string, task: TaskName, work: () => Promise<void>): Promise<void> {
  const inbox = inboxOf(root, task);
  mkdirSync(inbox, { mode: 0o700 });
  try {
    await work();
  } finally {
    attempt(() => rmSync(inbox, { recursive: true, maxRetries: 3 }));
  }
}

export function isAwaited(root: string, task: TaskName): boolean {
  const inbox = inboxOf(root, task);
  return folderContains(root, inbox) && attempt(() => folderContains(root, realpathSync(inbox))) === true;
}

export function leaveFailure(root: string, job: StripeJob, error: SplfrError): void {
  const path = join(inboxOf(root, job), String(job.stripe));
  // Exclusive, so that no link is followed.
  attempt(() => writeFileSync(path, JSON.stringify(failureOf(error)), { flag: "wx", mode: 0o600 }));
}

export function readFailure(root: string, job: StripeJob): SplfrError | undefined {
  return attempt(() => {
    const note = readFileSync(join(inboxOf(root, job), String(job.stripe)), "utf8");
    return errorOf(JSON.parse(note) as Failure);
  });
}
