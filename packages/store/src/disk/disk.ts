import * as fs from "node:fs";
import { promisify } from "node:util";

/** Every file operation of this package goes through here, so that tests can fail any one of them. */
export const disk = {
  open: (path: string, flags: string, mode?: number): number => fs.openSync(path, flags, mode),
  read: (fd: number, into: Uint8Array, position: number | null): number =>
    fs.readSync(fd, into, 0, into.length, position),
  write: (fd: number, bytes: Uint8Array, position: number): number =>
    fs.writeSync(fd, bytes, 0, bytes.length, position),
  sync: (fd: number): void => fs.fsyncSync(fd),
  /** Opening is synchronous, because a busy thread seldom returns to the event loop. Only the sync is awaited. */
  async flush(path: string): Promise<void> {
    const fd = fs.openSync(path, "r+");
    await promisify(fs.fdatasync)(fd).finally(() => fs.closeSync(fd));
  },
  close: (fd: number): void => fs.closeSync(fd),
  stat: (path: string): fs.Stats => fs.statSync(path),
  /** With every digit of its inode number and its times. */
  exactStat: (path: string): fs.BigIntStats => fs.statSync(path, { bigint: true }),
  statLink: (path: string): fs.Stats => fs.lstatSync(path),
  statVolume: (path: string): fs.StatsFs => fs.statfsSync(path),
  realpath: (path: string): string => fs.realpathSync.native(path),
  list: (path: string): string[] => fs.readdirSync(path),
  mkdir: (path: string, mode?: number): void => void fs.mkdirSync(path, { recursive: true, mode }),
  /** Fails unless the parent exists, and the folder does not. */
  mkdirNew: (path: string, mode?: number): void => fs.mkdirSync(path, { mode }),
  chmod: (path: string, mode: number): void => fs.chmodSync(path, mode),
  chown: (path: string, uid: number, gid: number): void => fs.chownSync(path, uid, gid),
  touch: (path: string): void => fs.utimesSync(path, new Date(), new Date()),
  rename: (from: string, to: string): void => fs.renameSync(from, to),
  link: (from: string, to: string): void => fs.linkSync(from, to),
  /** The copy shares the original's bytes where the file system can. */
  copy: (from: string, to: string): void => fs.copyFileSync(from, to, fs.constants.COPYFILE_FICLONE),
  /** Fails unless the folder is empty. */
  rmdir: (path: string): void => fs.rmdirSync(path),
  remove: (path: string): void => fs.rmSync(path, { recursive: true, force: true }),
};
