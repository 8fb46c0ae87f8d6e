import type { Stats } from "node:fs";
import { disk } from "./disk.js";
import { ifSupported, unlessTheDiskFails } from "./failures.js";

/** Receives warnings: things that do not stop a command, but that a person should know. */
export type Notify = (message: string) => void;

const [EVERYBODY, GROUP, OTHERS] = [0o777, 0o070, 0o007];

/** Gives a file the owner and the mode of the one that it replaces, as far as the system allows. */
export function inheritMode(path: string, { uid, gid, mode }: Pick<Stats, "uid" | "gid" | "mode">): void {
  const own = disk.stat(path);
  const keptGroup = own.gid === gid || ifSupported(() => disk.chown(path, -1, gid));
  // Another group must not get what the old one was allowed.
  ifSupported(() => disk.chmod(path, mode & EVERYBODY & ~(keptGroup ? 0 : GROUP)));
  if (own.uid !== uid) ifSupported(() => disk.chown(path, uid, -1));
}

/** Says so if a file that was created for its owner alone is open to others, as on FAT and many shares. */
export function warnIfExposed(file: string, folder: string, notify: Notify | undefined): void {
  // Windows has access lists, and its modes say nothing of them.
  if (!notify || process.platform === "win32") return;
  unlessTheDiskFails(() => {
    if ((disk.stat(file).mode & (GROUP | OTHERS)) === 0) return;
    notify(
      `warning: the file system of ${folder} keeps no modes, so other users of this machine may be able to ` +
        "read its keys. Mount it for its owner alone, or move the folder.",
    );
  });
}
