import { resolve } from "node:path";
import {
  type Answer,
  type BlockPartition,
  cutRun,
  Dealer,
  endOf,
  FORMATS,
  numbersIn,
  patchRows,
  type ReadLibrary,
  type Run,
  runsOf,
  runWith,
  slotBytes,
} from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { statIfAny } from "../disk/files.js";
import { checkResultPath, type OutputOptions } from "../disk/output.js";
import { inSteps, pause, type Watching } from "../disk/steps.js";
import { readHeader } from "../formats/header.js";
import { BlockFile } from "../formats/indexed-files.js";
import { drawId, followsLibrary, KeysBatch, type KeysFile } from "../formats/keys.js";
import { cachedShare, crc32For, type Generation, generationIn, sameGeneration } from "../formats/manifest.js";
import { type KeysHolder, keysPath, partyFolder } from "../formats/names.js";
import type { DealSpec, Jobs } from "../formats/task.js";
import { copyLibrary, LibraryCopy, writeDigests } from "../library/copy.js";
import { createDigests, type Library, requireSafeNames } from "../library/library.js";
import type { Patch } from "../library/patch.js";
import { KeyFiles } from "./key-files.js";
import { type DealPaths, type DealStep, type LibraryFields, PartitionOnDisk } from "./on-disk.js";

/** About how much a job that fills the caches reads and writes. */
const FILL_BYTES = 2 ** 24;

/** Blocks on disk. A server has its own copy of the library, a file of keys has many rounds, and a run of blocks or rounds is a job. */
export class BlocksOnDisk extends PartitionOnDisk<BlockPartition> {
  readonly version = 2;
  readonly generation = this.manifest.generation;

  jobBytes(): number {
    const { scheme, partition } = this.manifest;
    return partition.batch * slotBytes(scheme, partition.packetBytes);
  }

  keyFiles(root: string, holder: KeysHolder): KeyFiles {
    return new BatchFiles(root, this.manifest, holder);
  }

  openContent(generationDir: string, column: number): BlockFile {
    const lengths = this.manifest.partition.contentLengths(column);
    return new BlockFile(...this.contentHeader(generationDir, column), lengths, crc32For(this.manifest));
  }

  openLibrary(_folder: string, generationDir: string): LibraryCopy {
    return new LibraryCopy(generationDir, this.manifest);
  }

  checkPlacement(library: Library): number {
    requireSafeNames(library);
    return this.manifest.partition.lengths.reduce((a, b) => a + b);
  }

  checkResultPath(options: OutputOptions, inputs: readonly string[]): void {
    checkResultPath(options, inputs);
  }

  /** A slot with masked queries may take all blocks. */
  bytesToRead({ slots }: Answer): number {
    const { scheme, partition } = this.manifest;
    return (
      slots.count * (scheme.masking.privacyVectorLength > 0 ? scheme.files : scheme.users) * partition.longest
    );
  }

  /** The size of a batch of keys follows from the scheme alone. */
  shownKeyBytes(realBytes: number): number {
    return realBytes;
  }

  /** The stored path keeps its links unresolved, so that each update follows them again. */
  async takeLibrary(
    library: Library,
    serverDir: string,
    _dealer: Dealer,
    signal?: AbortSignal,
  ): Promise<LibraryFields> {
    createDigests(serverDir, this.manifest, 2);
    await copyLibrary(library, serverDir, signal);
    return { library: resolve(library.folder), exclude: library.exclude };
  }

  /** The caches are filled first, because that writes the digests against which the key jobs check their blocks. */
  dealSteps(kind: DealSpec["kind"], rounds: Run): DealStep[] {
    const { partition, scheme } = this.manifest;
    const steps: DealStep[] = [];
    if (kind === "place") steps.push({ kind, keyIndices: [], jobs: this.#runsToFill().length, passes: 1 });
    // A round of private keys takes as much work as several passes over the library.
    const passes = scheme.masking.privacyVectorLength > 0 ? rounds.count : 1;
    const jobs = cutRun(rounds, partition.batch).length;
    if (rounds.count > 0) steps.push({ kind: "refill", keyIndices: numbersIn(rounds), jobs, passes });
    return steps;
  }

  /** The parties' files get their headers here, and the jobs hand out the shares. */
  async drawKeys(
    dealer: Dealer,
    keyIndices: readonly number[],
    { taskDir, out }: DealPaths,
    signal?: AbortSignal,
  ): Promise<void> {
    const { manifest } = this;
    for (const rounds of runsOf(keyIndices)) {
      const id = drawId();
      const file = KeysBatch.create(keysPath(taskDir, rounds.first), manifest, "dealer", id, rounds);
      for (const batch of cutRun(rounds, manifest.partition.batch)) {
        const draft = file.draft(batch);
        for (const keyIndex of numbersIn(batch)) {
          const securityKeys = draft.add(dealer.drawSecrets(keyIndex));
          for (const stripe of manifest.partition) dealer.drawSecurityKeys(stripe, securityKeys);
        }
        draft.store();
        await pause(signal);
      }
      for (const role of dealer.roles)
        KeysBatch.create(keysPath(partyFolder(out, role), rounds.first), manifest, role, id, rounds);
    }
  }

  dealJobs(taskDir: string, spec: DealSpec, generationDir: string): Jobs {
    const library = new LibraryCopy(generationDir, this.manifest);
    return spec.kind === "place" ? this.#fillJobs(spec.out, library) : this.#keyJobs(taskDir, spec, library);
  }

  /** Writes a column's content from the library's blocks, which are read in order. */
  fillContent(
    generationDir: string,
    column: number,
    library: ReadLibrary,
    watching: Watching,
  ): Promise<void> {
    const { partition } = this.manifest;
    this.createContent(generationDir, column);
    const content = this.openContent(generationDir, column);
    return inSteps(partition.blocks, watching, (run) => {
      const draft = content.draft(run);
      partition.fill(run, library, new Map([[column, draft]]));
      draft.store();
    });
  }

  /** Writes a column's content for the generation that a patch leads to, from that in `oldDir`. */
  patchContent(
    oldDir: string,
    nextDir: string,
    column: number,
    patch: Patch,
    watching: Watching,
  ): Promise<void> {
    const old = { partition: this.manifest.partition, content: this.openContent(oldDir, column) };
    const [next, { partition }] = [new BlocksOnDisk(patch.manifest), patch.manifest];
    next.createContent(nextDir, column);
    const content = next.openContent(nextDir, column);
    const rowsFrom = {
      difference: (bytes: Uint8Array, block: number) => patchRows(partition, column, block, old, bytes),
      bytes: (bytes: Uint8Array) => partition.rowsIn(column, bytes),
      rows: (bytes: Uint8Array) => [bytes],
    }[patch.holds];
    let patched = 0;
    return inSteps(partition.blocks, watching, (run) => {
      const draft = content.draft(run);
      for (const block of numbersIn(run)) {
        if (patch.blocks.at(patched) === block) draft.write(block, rowsFrom(patch.read(patched++), block));
        else draft.write(block, [old.content.at(block)]);
      }
      draft.store();
    });
  }

  protected filesForRounds(): number {
    return 1;
  }

  #runsToFill(): Run[] {
    const { scheme, partition } = this.manifest;
    const blockBytes = partition.longest * (1 + scheme.users * cachedShare(this.manifest));
    return cutRun({ first: 0, count: partition.blocks.count }, Math.ceil(FILL_BYTES / blockBytes));
  }

  /** Each job gives every user its rows of a run of blocks, and the server their digests. */
  #fillJobs(out: string, library: LibraryCopy): Jobs {
    const { partition, scheme } = this.manifest;
    const contents = Array.from({ length: scheme.users }, (_, user) =>
      this.openContent(partyFolder(out, user), user),
    );
    const [runs, read] = [this.#runsToFill(), library.reader()];
    function run(job: number): void {
      const [digests, ...drafts] = [library.digests, ...contents].map((file) => file.draft(runs[job]));
      const readAndHash: ReadLibrary = (place, into) => {
        read(place, into);
        writeDigests(into, digests.roomFor(place.index));
      };
      partition.fill(runs[job], readAndHash, new Map(drafts.entries()));
      for (const draft of [digests, ...drafts]) draft.store();
    }
    return { count: runs.length, run };
  }

  /** Each job gives every party its share of a batch of the rounds that the dealer drew. */
  #keyJobs(taskDir: string, { out, keyIndices }: DealSpec, library: LibraryCopy): Jobs {
    const { manifest } = this;
    const [dealer, first] = [new Dealer(manifest.partition), keyIndices[0]];
    const drawn = KeysBatch.open(keysPath(taskDir, first), manifest, "dealer", first);
    const files = dealer.roles.map((role) =>
      KeysBatch.open(keysPath(partyFolder(out, role), first), manifest, role, first),
    );
    const batches = cutRun({ first, count: keyIndices.length }, manifest.partition.batch);
    function run(job: number): void {
      const [server, ...users] = files.map((file) => file.draft(batches[job]));
      const rounds = numbersIn(batches[job]).map((keyIndex) =>
        dealer.share(drawn.at(keyIndex), (role, share) =>
          (role === "server" ? server : users[role]).add(share),
        ),
      );
      manifest.partition.deal(library.checkedReader(), rounds, []);
      for (const draft of [server, ...users]) draft.store();
    }
    return { count: batches.length, run };
  }
}

/** Only a file's header tells how many rounds it has, and of which generation. */
class BatchFiles extends KeyFiles {
  /** The file that was used last, since slot after slot asks for the same one. */
  #last: { readonly file: KeysFile; readonly size: number | undefined } | undefined;

  openAt(path: string, first?: number): KeysFile {
    return KeysBatch.open(path, this.manifest, this.holder, first);
  }

  runs(): Run[] {
    return this.#currentFirsts().map((first) => this.open(first));
  }

  /** Here all rounds before a ledger's newest entry are spent anyway, and other clients may be reading these files. */
  override eraseForgotten(): void {}

  fileWith(keyIndex: number): KeysFile | undefined {
    const last = this.#last;
    if (last && runWith([last.file], keyIndex) && statIfAny(last.file.path)?.size === last.size)
      return last.file;
    const firsts = this.#currentFirsts().filter((first) => first <= keyIndex);
    for (const first of firsts.reverse()) {
      const file = this.open(first);
      if (keyIndex >= endOf(file)) continue;
      this.#last = { file, size: disk.stat(file.path).size };
      return file;
    }
    return undefined;
  }

  override retired(): Run[] {
    if (!followsLibrary(this.manifest)) return [];
    return this.firstRounds()
      .map((first) => this.#peek(first))
      .filter(({ generation }) => generation.number < this.manifest.generation.number);
  }

  protected mayHold(): boolean {
    return true;
  }

  protected override isCurrent(first: number): boolean {
    return (
      !followsLibrary(this.manifest) || sameGeneration(this.#peek(first).generation, this.manifest.generation)
    );
  }

  #currentFirsts(): number[] {
    return this.firstRounds().filter((first) => this.isCurrent(first));
  }

  /** A file that is not of this placement counts as current, so that opening it reports that. */
  #peek(first: number): Run & { readonly generation: Generation } {
    const { fields } = readHeader(keysPath(this.root, first), FORMATS.keys);
    const generation =
      fields.placement === this.manifest.id ? generationIn(fields) : this.manifest.generation;
    return { first, count: "rounds" in fields ? fields.rounds : 1, generation };
  }
}
