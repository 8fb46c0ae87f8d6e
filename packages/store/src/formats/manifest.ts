/** What the server and every cache know of a placement, in one generation of its library. */
import { deflateSync, inflateSync } from "node:zlib";
import type { Families, Field, Kernel } from "@splfr/core";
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
import { type Generation, generationIn, storedGeneration } from "./generation.js";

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

/** The version of a manifest whose scheme is a plugin's. */
export const PLUGIN_VERSION = 3;

/** The version of the file that holds a manifest. The first release must not open an encrypted placement, and send it plain. */
export function manifestVersion({ scheme, cipherKeys }: ManifestFields): 1 | 2 | 3 {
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
