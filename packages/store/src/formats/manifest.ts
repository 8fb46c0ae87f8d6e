/**
 * What the server and every cache know of a placement, in one generation of its library. Every update starts a
 * generation, and files of different generations never go together.
 */
import { crc32, deflateSync, inflateSync } from "node:zlib";
import type { Families, Field, Kernel } from "@splfr/core";
import { SplfrError } from "@splfr/core";
import {
  BlockPartition,
  cellsOfScheme,
  describeScheme,
  type FieldsOf,
  type FORMATS,
  type Partition,
  refuseOption,
  restorePartition,
  type Run,
  STORED_BYTES,
  versionOfScheme,
} from "@splfr/core/internal";

/** Chooses a field's kernel, or leaves the choice to `@splfr/core`. */
export type KernelChoice = (field: Field) => Kernel | undefined;

/** What a stored scheme cannot hold, and needs in order to be opened: its kernel, and any plugin's code. */
export interface OpenOptions {
  readonly kernel?: KernelChoice;
  /** If the scheme comes from a plugin, the families to find it in, such as a registry's `schemes()`. */
  readonly families?: Families;
}

export interface Manifest<P extends Partition = Partition> {
  readonly id: string;
  readonly scheme: P["scheme"];
  readonly partition: P;
  readonly generation: Generation;
}

export type BlockManifest = Manifest<BlockPartition>;

export function isInBlocks(manifest: Manifest): manifest is BlockManifest {
  return manifest.partition instanceof BlockPartition;
}

/** For a command that works on blocks alone. `refusal` follows the words "was placed without blocks". */
export function requireBlocks(
  { folder, manifest }: { folder: string; manifest: Manifest },
  refusal: string,
): BlockManifest {
  if (isInBlocks(manifest)) return manifest;
  refuseOption(
    (option) =>
      `${folder} was placed without blocks, ${refusal} again with ${option("block", "--block auto")}.`,
  );
}

export type ManifestFields = Pick<
  FieldsOf<typeof FORMATS.server, 2>,
  | "placement"
  | "scheme"
  | "files"
  | "packetBytes"
  | "batch"
  | "generation"
  | "order"
  | "remnants"
  | "cipherKeys"
>;

export function manifestFields({ id, scheme, partition, generation }: Manifest): ManifestFields {
  const { batch, arrangement } = partition.stored;
  return {
    placement: id,
    scheme: describeScheme(scheme),
    files: partition.files,
    packetBytes: partition.packetBytes,
    batch,
    generation: storedGeneration(generation),
    order: arrangement && flattenRuns(arrangement.order),
    remnants: arrangement?.freedLengths,
  };
}

export function deflatedCells({ scheme }: Manifest): Buffer {
  return deflateSync(cellsOfScheme(scheme), { level: 4 });
}

/** The first version of a manifest whose scheme may be a plugin's. */
export const PLUGIN_VERSION = 3;

/** The version of the file that holds a manifest. The first release must not open an encrypted placement, and send it plain. */
export function manifestVersion({ scheme, cipherKeys }: ManifestFields): 1 | 2 | 3 | 4 {
  const version = versionOfScheme(scheme);
  return version === 1 && cipherKeys ? 2 : version;
}

export function decodeManifest(
  path: string,
  fields: ManifestFields,
  deflated: Buffer,
  options: OpenOptions,
): Manifest {
  const { order, remnants: freedLengths = [] } = fields;
  const stored = { ...fields, arrangement: order && { order: unflattenRuns(order), freedLengths } };
  const partition = restorePartition(path, stored, (count) => inflateCells(deflated, count), options);
  return { id: fields.placement, scheme: partition.scheme, partition, generation: generationIn(fields) };
}

/** It stops at the expected size, so that a damaged file cannot inflate without bound. */
function inflateCells(deflated: Buffer, count: number): Int32Array | undefined {
  const length = count * STORED_BYTES.cell;
  const bytes = inflateSync(deflated, { maxOutputLength: length + 1 });
  return bytes.length === length ? new Int32Array(new Uint8Array(bytes).buffer) : undefined;
}

/** If the scheme's rule is a plugin's: a family from which a job can restore that rule. */
export function familiesOf({ scheme: { rule, rules } }: Manifest): Families {
  return rule ? [{ name: rule.family, rule: () => rules[0] }] : [];
}

export type Crc32 = NonNullable<Kernel["crc32"]>;

/** The quickest CRC-32 at hand. zlib's would take most of the time of a pass over the blocks. */
export function crc32For({ scheme }: Manifest): Crc32 {
  return scheme.options.kernel?.crc32 ?? crc32;
}

/** Runs as JSON stores them: the first number and the count of each, in one list. */
export function flattenRuns(runs: readonly Run[]): number[] {
  return runs.flatMap(({ first, count }) => [first, count]);
}

export function unflattenRuns(numbers: readonly number[]): Run[] {
  return Array.from({ length: Math.floor(numbers.length / 2) }, (_, n) => ({
    first: numbers[2 * n],
    count: numbers[2 * n + 1],
  }));
}

/** The share of the library's bytes that a cache holds. */
export function cachedShare({ scheme }: Manifest): number {
  return scheme.memory.sub(scheme.keyMemory).valueOf() / scheme.files;
}

export interface Generation {
  /** How many updates there have been. Messages count from 1. */
  readonly number: number;
  /** Tells apart the generations that a server makes before and after it is restored from a backup. */
  readonly id: string;
}

export const PLACED: Generation = { number: 0, id: "" };

/** A generation as a header stores it: the first one is left out. */
export function storedGeneration(generation: Generation): Generation | undefined {
  return generation.number === 0 ? undefined : generation;
}

export function generationIn(fields: object): Generation {
  return (fields as { generation?: Generation }).generation ?? PLACED;
}

export function sameGeneration(a: Generation, b: Generation): boolean {
  return a.number === b.number && a.id === b.id;
}

/** A file is sound, but of another generation than the folder that it was given to. */
export class OtherGeneration extends SplfrError {
  constructor(message: string) {
    super("damaged", message);
  }
}

/** The patches that lead from one generation to a later one, in words. */
export function patchesBetween(from: Generation, to: Generation): string {
  const [first, last] = [from.number + 2, to.number + 1];
  return first === last
    ? `the patch of generation ${last}`
    : `the patches of generations ${first} to ${last}`;
}

export function refuseOtherHistory(name: string, owner: string): never {
  throw new OtherGeneration(
    `${name} comes from other updates than ${owner} has had, so the server was restored from a backup or runs twice. ` +
      "Enrol into a new folder with the same token, or get a new cache from add-user.",
  );
}

/** Refuses what the server has sent, unless it is of the receiver's generation. `whenOld` is the next step for a file that is behind. */
export function requireGeneration(
  name: string,
  found: Generation,
  { owner, generation }: { readonly owner: string; readonly generation: Generation },
  whenOld: string,
): void {
  if (sameGeneration(found, generation)) return;
  if (found.number === generation.number) refuseOtherHistory(name, owner);
  const step =
    found.number > generation.number ? `Apply ${patchesBetween(generation, found)} first.` : whenOld;
  throw new OtherGeneration(
    `${name} is of generation ${found.number + 1}, and ${owner} is at generation ${generation.number + 1}. ${step}`,
  );
}
