import { join } from "node:path";
import {
  type Answer,
  type Dealer,
  type FieldsOf,
  FORMATS,
  Offsets,
  type Partition,
  type Run,
  SecretsFormat,
} from "@splfr/core/internal";
import { mismatched } from "../disk/failures.js";
import { createPrivateFile } from "../disk/files.js";
import type { OutputOptions } from "../disk/output.js";
import { encodeHeader, type Header, readHeader } from "../formats/header.js";
import type { BlockFile, StripeFile } from "../formats/indexed-files.js";
import {
  type Generation,
  generationIn,
  type Manifest,
  sameGeneration,
  storedGeneration,
} from "../formats/manifest.js";
import { CONTENT_FILE, type KeysHolder } from "../formats/names.js";
import type { DealSpec, Jobs } from "../formats/task.js";
import type { LibraryCopy } from "../library/copy.js";
import type { Library } from "../library/library.js";
import type { PlacedLibrary } from "../library/placed.js";
import type { KeyFiles } from "./key-files.js";

/** The library that a server or a dealer reads: whole files where they lie, or its own copy of them for blocks. */
export type ServedLibrary = PlacedLibrary | LibraryCopy;

/** One of the tasks that it takes to deal, before it has its paths. */
export interface DealStep extends Pick<DealSpec, "kind" | "keyIndices"> {
  readonly jobs: number;
  /** About how many times it reads the library. */
  readonly passes: number;
}

/** Where a task's drawn keys go, and where the parties' folders are. */
export interface DealPaths {
  readonly taskDir: string;
  readonly out: string;
}

/** All that differs on disk between whole files and blocks: the files of keys, a cache's content, the library, and the jobs that write them. */
export abstract class PartitionOnDisk<P extends Partition = Partition> {
  /** The version of its files of content, digests and keys. */
  abstract readonly version: 1 | 2;
  /** The generation that reports show. A library of whole files has none. */
  abstract readonly generation: Generation | undefined;

  constructor(readonly manifest: Manifest<P>) {}

  /** About the most memory that one job takes. */
  abstract jobBytes(): number;

  abstract keyFiles(root: string, holder: KeysHolder): KeyFiles;

  /** The rows that a column caches. All users of a column have the same file. */
  abstract openContent(
    generationDir: string,
    column: number,
    privacyVector: Uint32Array,
  ): StripeFile | BlockFile;

  /** `folder` is where the library was placed, or has moved to. */
  abstract openLibrary(folder: string, generationDir: string): ServedLibrary;

  /** Checks a library that is about to be placed for so many users, and gives the bytes that a server or a dealer keeps of it. */
  abstract checkPlacement(library: Library, users: number): number;

  /** Refuses what can be refused of a result's path before the demand is known. */
  abstract checkResultPath(options: OutputOptions, inputs: readonly string[]): void;

  /** The size that a public metric counts for a user's file of keys. It must show no file's length but B. */
  abstract shownKeyBytes(realBytes: number): number;

  /** About how many bytes of the library it takes to encode a broadcast. */
  abstract bytesToRead(answer: Answer): number;

  /** Gives a new server's folder what it keeps of the library, and gives what its manifest says of that. */
  abstract takeLibrary(
    library: Library,
    serverDir: string,
    dealer: Dealer,
    signal?: AbortSignal,
  ): Promise<LibraryFields>;

  abstract dealSteps(kind: DealSpec["kind"], rounds: Run): DealStep[];

  /** Draws some rounds into the task's folder, and starts the parties' files. All is drawn before any job runs. */
  abstract drawKeys(
    dealer: Dealer,
    keyIndices: readonly number[],
    paths: DealPaths,
    signal?: AbortSignal,
  ): Promise<void>;

  abstract dealJobs(taskDir: string, spec: DealSpec, generationDir: string): Jobs;

  /** How many files hold so many rounds of one party. */
  protected abstract filesForRounds(rounds: number): number;

  /** About the room on disk that dealing some rounds of keys takes, the dealer's own files included. */
  spaceForKeys(rounds: number): { bytes: number; files: number } {
    const { users } = this.manifest.scheme;
    const bytes = users * this.roundBytes(0) + this.roundBytes("server") + this.roundBytes("dealer");
    return { bytes: rounds * bytes, files: this.filesForRounds(rounds) * (users + 2) };
  }

  /** About what one round of a holder's keys takes. */
  roundBytes(holder: KeysHolder): number {
    const { scheme, partition } = this.manifest;
    return (
      new Offsets(partition.keyLengths(holder)).end + new SecretsFormat(scheme, holder, this.version).bytes
    );
  }

  createContent(generationDir: string, column: number): void {
    const { id, generation } = this.manifest;
    const fields = { placement: id, user: column, generation: storedGeneration(generation) };
    createPrivateFile(join(generationDir, CONTENT_FILE), encodeHeader(FORMATS.content, this.version, fields));
  }

  protected contentHeader(generationDir: string, column: number): [string, Header<typeof FORMATS.content>] {
    const path = join(generationDir, CONTENT_FILE);
    const header = readHeader(path, FORMATS.content);
    if (header.fields.placement !== this.manifest.id || header.fields.user !== column)
      mismatched(path, "is from another user's cache or another placement");
    if (!sameGeneration(generationIn(header.fields), this.manifest.generation))
      mismatched(path, "is of another generation than its cache");
    return [path, header];
  }
}

export type LibraryFields = Pick<FieldsOf<typeof FORMATS.server, 2>, "library" | "modified" | "exclude">;
