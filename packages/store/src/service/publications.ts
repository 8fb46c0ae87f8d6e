import { join } from "node:path";
import { disk } from "../disk/disk.js";
import { statIfAny } from "../disk/files.js";
import { homeOf } from "../folders/home.js";
import { PATCH_FILE } from "../folders/names.js";
import type { ServerFolder } from "../folders/server.js";
import { signedFileId } from "../formats/broadcast.js";
import type { Generation } from "../formats/generation.js";
import { LibraryCopy } from "../library/copy.js";
import type { MadeFiles } from "./made-files.js";

/** A stream or a patch. Its id follows from its bytes. */
export interface Publication {
  readonly path: string;
  readonly bytes: number;
  readonly id: string;
}

/** What a service has for all users alike, besides broadcasts. */
export class Publications {
  constructor(
    private readonly server: () => ServerFolder,
    private readonly made: MadeFiles,
  ) {}

  /** A library of whole files has none. */
  get generation(): Generation | undefined {
    const { layout, manifest } = this.server();
    return layout.blocks && manifest.generation;
  }

  /** The id of the key that all is encrypted under now, if the placement is encrypted. */
  get cipherKeyId(): string | undefined {
    return this.server().keyring.newestId;
  }

  /** The patch that leads to a generation, unless it was removed. */
  patch(generation: number): Publication | undefined {
    const path = join(homeOf(this.server().folder, generation), PATCH_FILE);
    return statIfAny(path) && publicationAt(path);
  }

  /** Only the newest generation has a stream, and only where users make their own keys. */
  async stream(generation: number): Promise<Publication | undefined> {
    const server = this.server();
    const { library, manifest } = server;
    const exists =
      manifest.scheme.ownKeys && generation === manifest.generation.number && library instanceof LibraryCopy;
    return exists ? publicationAt(await this.made.stream(server, library)) : undefined;
  }
}

function publicationAt(path: string): Publication {
  return { path, bytes: disk.stat(path).size, id: signedFileId(path) };
}
