import {
  type Answer,
  Dealer,
  numbersIn,
  type ReadLibrary,
  refuseOption,
  type RoundKeys,
  type Run,
  stripeMemory,
  type WholeFiles,
} from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { statIfAny } from "../disk/files.js";
import { FileOutput, type OutputOptions } from "../disk/output.js";
import { pause } from "../disk/steps.js";
import { sha256 } from "../formats/header.js";
import { StripeFile } from "../formats/indexed-files.js";
import { createRoundFile, drawId, type KeysFile, openRoundFile } from "../formats/keys.js";
import { type KeysHolder, keysPath, partyFolder } from "../formats/names.js";
import { NoiseFile } from "../formats/noise.js";
import type { DealSpec, Jobs } from "../formats/task.js";
import { createDigests, type Library } from "../library/library.js";
import { modifiedTimes, PlacedLibrary } from "../library/placed.js";
import { KeyFiles } from "./key-files.js";
import { type DealPaths, type DealStep, type LibraryFields, PartitionOnDisk } from "./on-disk.js";

/** Whole files on disk. The library stays where it is, each round of keys has a file, and each stripe is a job. */
export class WholeFilesOnDisk extends PartitionOnDisk<WholeFiles> {
  readonly version = 1;
  readonly generation = undefined;

  jobBytes(): number {
    return stripeMemory(this.manifest.partition);
  }

  keyFiles(root: string, holder: KeysHolder): KeyFiles {
    return new RoundFiles(root, this.manifest, holder);
  }

  openContent(generationDir: string, column: number, privacyVector: Uint32Array): StripeFile {
    const lengths = this.manifest.partition.contentLengths(column, privacyVector);
    return new StripeFile(...this.contentHeader(generationDir, column), lengths);
  }

  openLibrary(folder: string, generationDir: string): PlacedLibrary {
    return new PlacedLibrary(folder, generationDir, this.manifest);
  }

  checkPlacement(_library: Library, users: number): number {
    const columns = this.manifest.scheme.users;
    if (users === columns) return 0;
    refuseOption(
      (option) =>
        `the array has ${columns} columns for ${users} users, and a column serves its users block by block. Give ${option("block")}.`,
    );
  }

  /** A result is always a file. */
  checkResultPath(options: OutputOptions, inputs: readonly string[]): void {
    new FileOutput(options, inputs);
  }

  bytesToRead(answer: Answer): number {
    const { partition } = this.manifest;
    return partition.filesToRead(answer).reduce((bytes, file) => bytes + partition.lengths[file], 0);
  }

  shownKeyBytes(): number {
    return Math.ceil(this.manifest.scheme.keyMemory.valueOf() * this.manifest.partition.longest);
  }

  async takeLibrary(
    library: Library,
    serverDir: string,
    dealer: Dealer,
    signal?: AbortSignal,
  ): Promise<LibraryFields> {
    const folder = disk.realpath(library.folder);
    if (this.manifest.partition.hasNoise) await NoiseFile.create(serverDir, this.manifest, dealer, signal);
    createDigests(serverDir, this.manifest, 1);
    return { library: folder, modified: modifiedTimes(library) };
  }

  dealSteps(kind: DealSpec["kind"], rounds: Run): DealStep[] {
    return [{ kind, keyIndices: numbersIn(rounds), jobs: this.manifest.partition.stripes, passes: 1 }];
  }

  async drawKeys(
    dealer: Dealer,
    keyIndices: readonly number[],
    { taskDir, out }: DealPaths,
    signal?: AbortSignal,
  ): Promise<void> {
    const { manifest } = this;
    for (const keyIndex of keyIndices) {
      const [id, drawn] = [drawId(), dealer.drawSecrets(keyIndex)];
      const securityKeys = createRoundFile(keysPath(taskDir, keyIndex), manifest, "dealer", id, drawn);
      for (const stripe of manifest.partition) {
        dealer.drawSecurityKeys(stripe, securityKeys);
        await pause(signal);
      }
      for (const role of dealer.roles) {
        const path = keysPath(partyFolder(out, role), keyIndex);
        createRoundFile(path, manifest, role, id, dealer.shareOf(role, drawn));
      }
    }
  }

  /** Placing reads the library for the first time, so it notes the digests that a refill checks. */
  dealJobs(
    taskDir: string,
    { kind, keyIndices, library: folder, out }: DealSpec,
    generationDir: string,
  ): Jobs {
    const { partition, scheme } = this.manifest;
    const [library, dealer] = [this.openLibrary(folder, generationDir), new Dealer(partition)];
    const keysIn = (root: string, holder: KeysHolder, keyIndex: number): RoundKeys =>
      this.keyFiles(root, holder).open(keyIndex).at(keyIndex);
    const rounds = keyIndices.map((keyIndex) =>
      dealer.share(
        keysIn(taskDir, "dealer", keyIndex),
        (role) => keysIn(partyFolder(out, role), role, keyIndex).packets,
      ),
    );
    const count = partition.stripes;
    if (kind === "refill")
      return {
        count,
        run: (index) =>
          partition.dealStripe(partition.stripe(index), library.checkedReader(index), rounds, []),
      };

    const contents = Array.from({ length: scheme.users }, (_, user) => {
      const privacyVector = rounds.at(0)?.privacyVectors[user] ?? new Uint32Array(0);
      return this.openContent(partyFolder(out, user), user, privacyVector);
    });
    function run(index: number): void {
      const [read, digests] = [library.reader(index), new Array<Buffer>()];
      const readAndHash: ReadLibrary = (place, into, noise) => {
        read(place, into, noise);
        digests.push(sha256(into));
      };
      partition.dealStripe(partition.stripe(index), readAndHash, rounds, contents);
      library.digests.write(index, [Buffer.concat(digests)]);
    }
    return { count, run };
  }

  protected filesForRounds(rounds: number): number {
    return rounds;
  }
}

/** A file's name tells its one round. */
class RoundFiles extends KeyFiles {
  openAt(path: string, first?: number): KeysFile {
    return openRoundFile(path, this.manifest, this.holder, first);
  }

  runs(within?: Run): Run[] {
    const firsts = within ? numbersIn(within).filter((first) => this.#has(first)) : this.firstRounds();
    return firsts.map((first) => ({ first, count: 1 }));
  }

  fileWith(keyIndex: number): KeysFile | undefined {
    return this.#has(keyIndex) ? this.open(keyIndex) : undefined;
  }

  protected mayHold(first: number, isWanted: (keyIndex: number) => boolean): boolean {
    return isWanted(first);
  }

  #has(keyIndex: number): boolean {
    return statIfAny(keysPath(this.root, keyIndex)) !== undefined;
  }
}
