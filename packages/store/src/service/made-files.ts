import { dirname, join } from "node:path";
import { disk } from "../disk/disk.js";
import { explained } from "../disk/failures.js";
import { listIfAny, PRIVATE_FOLDER, statIfAny, syncFile } from "../disk/files.js";
import { discard, withScratch } from "../disk/scratch.js";
import { requireSpace } from "../disk/space.js";
import { fillContent } from "../folders/content.js";
import { CONTENT_FILE, MADE_FOLDER } from "../folders/names.js";
import type { ServerFolder } from "../folders/server.js";
import { writeStream } from "../formats/stream.js";
import type { LibraryCopy } from "../library/copy.js";

/** What a service makes from its copy of the library when it is first asked for, and keeps for that generation. */
export class MadeFiles {
  readonly #underWay = new Map<string, Promise<void>>();

  constructor(private readonly signal?: AbortSignal) {}

  /** The path of a column's content. */
  content(server: ServerFolder, library: LibraryCopy, column: number): Promise<string> {
    const { manifest } = server;
    const { memory, keyMemory, files } = manifest.scheme;
    const bytes = (library.bytes * memory.sub(keyMemory).valueOf()) / files;
    return this.#once(server, `column-${column + 1}`, bytes, async (scratch) => {
      await fillContent(scratch, manifest, column, library, { signal: this.signal });
      return join(scratch, CONTENT_FILE);
    });
  }

  /** The path of the stream. A new cipher key takes a new one. */
  stream(server: ServerFolder, library: LibraryCopy): Promise<string> {
    const folder = join(server.home, MADE_FOLDER);
    return this.#once(
      server,
      `stream-${server.keyring.newestId ?? "plain"}`,
      library.bytes,
      async (scratch) => {
        for (const name of listIfAny(folder)) if (name.startsWith("stream-")) discard(join(folder, name));
        await writeStream(join(scratch, "stream"), server, library, { signal: this.signal });
        return join(scratch, "stream");
      },
    );
  }

  async #once(
    server: ServerFolder,
    name: string,
    bytes: number,
    make: (scratch: string) => Promise<string>,
  ): Promise<string> {
    const path = join(server.home, MADE_FOLDER, name);
    if (statIfAny(path)) return path;
    const making =
      this.#underWay.get(path) ??
      explained(() =>
        withScratch(server.folder, async (scratch) => {
          requireSpace(scratch, { bytes });
          const draft = await make(scratch);
          syncFile(draft);
          disk.mkdir(dirname(path), PRIVATE_FOLDER);
          disk.rename(draft, path);
        }),
      ).finally(() => this.#underWay.delete(path));
    this.#underWay.set(path, making);
    await making;
    return path;
  }
}
