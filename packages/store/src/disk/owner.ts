/** Whose unfinished work a scratch folder is, as its name tells. */
import { createHash, randomBytes } from "node:crypto";
import { readFileSync, readlinkSync } from "node:fs";
import { hostname } from "node:os";
import { codeOf } from "./failures.js";

const NAME = /^\.splfr-([0-9a-f]{8})-(\d+)-([0-9a-f]{6})[0-9a-f]{6}$/;

/** Where a process id means one process. Containers may share a host name and a folder, but not their ids. */
const PID_SPACE = createHash("sha256").update(hostname()).update(linuxPidSpace()).digest("hex").slice(0, 8);
/** Tells apart the threads of a process, and processes that got the same id one after the other. */
const THREAD = randomBytes(3).toString("hex");

function linuxPidSpace(): string {
  try {
    return readFileSync("/proc/sys/kernel/random/boot_id", "utf8") + readlinkSync("/proc/self/ns/pid");
  } catch {
    return "";
  }
}

/** A fresh name that belongs to this thread. */
export function ownName(): string {
  return `.splfr-${PID_SPACE}-${process.pid}-${THREAD}${randomBytes(3).toString("hex")}`;
}

/** What is known of the owner of a name. A name that `ownName` did not make has none. */
export function ownerOf(name: string): "this thread" | "running" | "ended" | "out of sight" | undefined {
  const [, space, pid, thread] = NAME.exec(name) ?? [];
  if (space === undefined) return undefined;
  if (space !== PID_SPACE) return "out of sight";
  if (Number(pid) === process.pid) return thread === THREAD ? "this thread" : "out of sight";
  try {
    process.kill(Number(pid), 0); // Signal 0 only asks whether the process exists.
    return "running";
  } catch (error) {
    return codeOf(error) === "ESRCH" ? "ended" : "running";
  }
}
