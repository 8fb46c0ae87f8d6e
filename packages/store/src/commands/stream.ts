import { disk } from "../disk/disk.js";
import { FileOutput, type OutputOptions } from "../disk/output.js";
import { requireSpace } from "../disk/output-checks.js";
import { againIfOvertaken } from "../folders/overtaken.js";
import { ServerFolder } from "../folders/server.js";
import type { WorkOptions } from "../jobs/runner.js";
import { requireCopy } from "../library/copy.js";
import { writeStream } from "../library/stream.js";

/** What `stream` takes besides the server's folder. */
export interface StreamOptions extends OutputOptions, Pick<WorkOptions, "families" | "progress" | "signal"> {}

/** What `stream` wrote. */
export interface StreamReport {
  /** How many updates the library has had. */
  readonly generation: number;
  readonly streamBytes: number;
  /** Whether the stream is encrypted. If not, it must travel as privately as a cache does. */
  readonly encrypted: boolean;
}

/**
 * Writes the whole library as one signed file for all users, from which each makes its own keys with
 * {@link makeKeys}. The scheme must have `ownKeys`.
 *
 * @example
 * ```js
 * import { createScheme, inBlocks } from "@splfr/core";
 * import { man } from "@splfr/pda-man";
 * import { openLibrary, place, stream } from "@splfr/store";
 *
 * const library = await openLibrary("examples/library", { inBlocks: true });
 * const lengths = library.files.map(({ length }) => length);
 * const options = { pda: man.build({ users: 2, t: 1 }), variant: "p-fr", ownKeys: true };
 * const scheme = createScheme(inBlocks(options, lengths, 8192));
 * await place(library, scheme, { out: "placed", encrypt: true });
 *
 * const { generation, encrypted } = await stream("placed/server", { out: "stream" });
 * console.log(generation, encrypted); // 0 true
 * ```
 */
export function stream(folder: string, options: StreamOptions): Promise<StreamReport> {
  return againIfOvertaken(folder, () => {
    const server = ServerFolder.open(folder, { families: options.families });
    server.stock.checkStream();
    const library = requireCopy(server, "a stream is made of blocks");
    const output = new FileOutput(options, [folder]);
    requireSpace(output.path, { bytes: library.bytes });
    return output.write(async (draft) => {
      await writeStream(draft, server, library, options);
      return {
        generation: server.manifest.generation.number,
        streamBytes: disk.stat(draft).size,
        encrypted: server.keyring.isEncrypted,
      };
    });
  });
}
