/** What a service has for all users alike, or for all of a column. */
import { createHash } from "node:crypto";
import { dirname, join } from "node:path";
import { guaranteesOf } from "@splfr/core";
import { numbersIn } from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { explained } from "../disk/failures.js";
import { listIfAny, PRIVATE_FOLDER, statIfAny, syncFile } from "../disk/files.js";
import { requireSpace } from "../disk/output-checks.js";
import { discard, withScratch } from "../disk/scratch.js";
import { pause } from "../disk/steps.js";
import { generationDirOf } from "../folders/folder.js";
import type { ServerFolder } from "../folders/server.js";
import { digestAt } from "../formats/header.js";
import { cachedShare, type Generation, isInBlocks } from "../formats/manifest.js";
import { CONTENT_FILE, PATCH_FILE, PREPARED_FOLDER } from "../formats/names.js";
import { signedFileId } from "../formats/signatures.js";
import { type LibraryCopy, requireCopy } from "../library/copy.js";
import { writeRows } from "../library/patch.js";
import { writeStream } from "../library/stream.js";
import { BlocksOnDisk } from "../partition/blocks.js";

/** A broadcast, a stream or a patch. Its id follows from its bytes. */
export interface Publication {
  readonly path: string;
  readonly bytes: number;
  readonly id: string;
}

/** The streams and patches of a service, and the content of its columns. It makes each when it is first asked for, and keeps it for that generation. */
export class Publications {
  readonly #underWay = new Map<string, Promise<void>>();
  readonly #checksums = new WeakMap<ServerFolder, Promise<string[]>>();
  /** The checksums of the last generation that had any, by the files' hashes. */
  #known = new Map<string, string>();
  #streamed: number | undefined;

  constructor(
    private readonly newest: () => ServerFolder,
    /** Stops the making of files. */
    private readonly signal?: AbortSignal,
  ) {}

  /** A library of whole files has none. */
  get generation(): Generation | undefined {
    return this.newest().onDisk.generation;
  }

  /** The id of the current cipher key, if the placement is encrypted. */
  get cipherKeyId(): string | undefined {
    return this.newest().keyring.newestId;
  }

  /** The patch that leads to a generation, unless it was removed. */
  patch(generation: number): Publication | undefined {
    const path = join(generationDirOf(this.newest().folder, generation), PATCH_FILE);
    return statIfAny(path) && publicationAt(path);
  }

  /** One patch for a user's column, from the generation before `first` to the newest. There is none if a patch between was removed. */
  async rows(first: number, user: number): Promise<Publication | undefined> {
    const server = this.newest();
    const [column, count] = [server.columns[user], server.manifest.generation.number + 1 - first];
    if (first < 1 || count < 1) return undefined;
    const patches = numbersIn({ first, count }).map((generation) =>
      join(generationDirOf(server.folder, generation), PATCH_FILE),
    );
    if (!patches.every((path) => statIfAny(path))) return undefined;
    const name = `rows-${first + 1}-${column + 1}-${server.keyring.newestId ?? "plain"}`;
    const path = await this.#prepare(server, name, 0, async (scratch, copy) => {
      await writeRows(join(scratch, name), server, { copy, patches, column }, { signal: this.signal });
      return join(scratch, name);
    });
    return publicationAt(path);
  }

  /**
   * Whether so many users had better make their caches from one stream. Anybody can hear that, so it must be encrypted,
   * and the variant must not promise more than a cipher gives.
   */
  isStreamCheaperFor(users: number): boolean {
    const { manifest, keyring } = this.newest();
    const { blind, variant } = manifest.scheme;
    const maySend = isInBlocks(manifest) && keyring.isEncrypted && !blind && !guaranteesOf(variant).secure;
    return maySend && users * cachedShare(manifest) > 1;
  }

  /** Lets the newest generation have a stream, although its users make no keys. */
  allowStream(): void {
    this.#streamed = this.newest().manifest.generation.number;
  }

  /** Only the newest generation has a stream. A new cipher key needs a new one. */
  async stream(generation: number): Promise<Publication | undefined> {
    const server = this.newest();
    const { manifest, keyring } = server;
    const isAllowed = manifest.scheme.ownKeys || generation === this.#streamed;
    if (!isAllowed || generation !== manifest.generation.number) return undefined;
    const folder = join(server.generationDir, PREPARED_FOLDER);
    const name = `stream-${keyring.newestId ?? "plain"}`;
    const path = await this.#prepare(server, name, 1, async (scratch, library) => {
      for (const old of listIfAny(folder)) if (old.startsWith("stream-")) discard(join(folder, old));
      await writeStream(join(scratch, "stream"), server, library, { signal: this.signal });
      return join(scratch, "stream");
    });
    return publicationAt(path);
  }

  /**
   * The SHA-256 of each file of the newest generation, as other programs compute it. A cache has only hashes of digests.
   * Where users are to learn nothing of other files, there are none, since a hash would confirm a guess.
   */
  async checksums(generation: number): Promise<string[] | undefined> {
    const server = this.newest();
    if (server.manifest.scheme.colluders || generation !== server.manifest.generation.number)
      return undefined;
    const making = this.#checksums.get(server) ?? explained(() => this.#computeChecksums(server));
    this.#checksums.set(server, making);
    return making.catch((error: unknown) => {
      this.#checksums.delete(server);
      throw error;
    });
  }

  async #computeChecksums({ library }: ServerFolder): Promise<string[]> {
    const hashes = library.hashes();
    const versions = library.files.map((_, file) => digestAt(hashes, file).toString("hex"));
    const checksums: string[] = [];
    for (const [file, version] of versions.entries())
      checksums.push(this.#known.get(version) ?? (await checksumOf(library.piecesOf(file), this.signal)));
    this.#known = new Map(versions.map((version, file) => [version, checksums[file]]));
    return checksums;
  }

  /** The path of a column's content, for a placement in blocks. */
  content(server: ServerFolder, column: number): Promise<string> {
    const { signal } = this;
    const share = cachedShare(server.manifest);
    return this.#prepare(server, `column-${column + 1}`, share, async (scratch, library) => {
      await new BlocksOnDisk(library.manifest).fillContent(scratch, column, library.checkedReader(), {
        signal,
      });
      return join(scratch, CONTENT_FILE);
    });
  }

  /** Makes a file of about this share of the library, unless it is there or under way. */
  async #prepare(
    server: ServerFolder,
    name: string,
    share: number,
    make: (scratch: string, library: LibraryCopy) => Promise<string>,
  ): Promise<string> {
    const path = join(server.generationDir, PREPARED_FOLDER, name);
    if (statIfAny(path)) return path;
    const making =
      this.#underWay.get(path) ??
      explained(() =>
        withScratch(server.folder, async (scratch) => {
          const library = requireCopy(server, "downloads are made of blocks");
          requireSpace(scratch, { bytes: share * library.bytes });
          const draft = await make(scratch, library);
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

async function checksumOf(pieces: Iterable<Uint8Array>, signal: AbortSignal | undefined): Promise<string> {
  const hash = createHash("sha256");
  for (const piece of pieces) {
    hash.update(piece);
    await pause(signal);
  }
  return hash.digest("hex");
}

export function publicationAt(path: string): Publication {
  return { path, bytes: disk.stat(path).size, id: signedFileId(path) };
}
