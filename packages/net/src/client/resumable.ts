import { existsSync } from "node:fs";
import {
  appendFile,
  mkdir,
  readdir,
  readFile,
  rename,
  rm,
  stat,
  truncate,
  writeFile,
} from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { SplfrError } from "@splfr/core";
import { requireSpace, signedFileId, withScratch } from "@splfr/store/internal";
import type { Connection } from "./connection.js";
import { download, otherFile } from "./download.js";
import type { Announced, LinkClient } from "./link-client.js";

export interface WantedFile {
  readonly name: string;
  readonly bytes: number;
  /** Where a name may stand for other bytes later: the ETag of those that are wanted. */
  readonly etag?: string;
  readonly route: string;
  readonly token?: string;
}

/** Downloads files into a folder, for `use`. It outlasts a failure, unless its bytes are at fault, so that the next run goes on from there. */
export async function withDownloads<T>(
  connection: Connection,
  folder: string,
  files: readonly WantedFile[],
  use: () => Promise<T>,
): Promise<T> {
  const remove = (): Promise<void> => rm(folder, { recursive: true, force: true });
  await mkdir(folder, { recursive: true, mode: 0o700 });
  try {
    await downloadInto(connection, folder, files);
    const result = await use();
    await remove();
    return result;
  } catch (error) {
    if (error instanceof SplfrError && error.kind === "damaged") await remove();
    throw error;
  }
}

/** Has a file sent over the link, and leaves it in the folder as a finished download. Gives whether it did. */
export async function takeFromLink(
  connection: Connection,
  linkClient: LinkClient,
  folder: string,
  file: WantedFile & Announced & { readonly id: string; readonly link: string },
): Promise<boolean> {
  const { name, bytes, route, id, link } = file;
  // A download that has begun is resumed.
  if (existsSync(join(folder, name))) return false;
  return withScratch(dirname(folder), async (scratch) => {
    const path = join(scratch, name);
    requireSpace(scratch, { bytes });
    const reception = await linkClient.listen(link, { id }, { path, mostBytes: bytes });
    if (!reception) return false;
    try {
      const passes = await linkClient.waitFor(reception, id);
      if (passes === undefined) return false;
      const missing = await linkClient.complete(reception, file, passes);
      linkClient.noteSilence(reception);
      if (reception.heard === 0) return false;
      await download(connection, { route, size: bytes, file: path }, missing);
    } finally {
      await reception.close();
    }
    // An older file of the server's would pass the check of its signature.
    if (signedFileId(path) !== id) throw otherFile(connection);
    await mkdir(folder, { recursive: true, mode: 0o700 });
    await rename(path, join(folder, name));
    return true;
  });
}

async function downloadInto(
  connection: Connection,
  folder: string,
  files: readonly WantedFile[],
): Promise<void> {
  const etagPath = (name: string): string => join(folder, `${name}.etag`);
  for (const name of await readdir(folder)) {
    if (!files.some((file) => file.name === basename(name, ".etag")))
      await rm(join(folder, name), { recursive: true });
  }
  for (const { name, bytes, etag, route, token } of files) {
    const path = join(folder, name);
    if (etag !== undefined) {
      // What an earlier run got of other bytes is of no use.
      if (existsSync(etagPath(name)) && (await readFile(etagPath(name), "utf8")) !== etag)
        await rm(path, { force: true });
      await writeFile(etagPath(name), etag);
    }
    await appendFile(path, "", { mode: 0o600 });
    const start = Math.min((await stat(path)).size, bytes);
    await truncate(path, start);
    requireSpace(folder, { bytes: bytes - start });
    await download(connection, { route, size: bytes, etag, file: path, token }, [{ start, end: bytes }]);
  }
  for (const { name } of files) await rm(etagPath(name), { force: true });
}
