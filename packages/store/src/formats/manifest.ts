import { deflateSync, inflateSync } from "node:zlib";
import type { Families, Field, Kernel } from "@splfr/core";
import {
  describeScheme,
  type FieldsOf,
  type FORMATS,
  type FullScheme,
  type Layout,
  restoreLayout,
  serializeScheme,
  STORED_BYTES,
  usesPlugin,
  versionFor,
} from "@splfr/core/internal";
import { flattenRuns, unflattenRuns } from "./runs.js";
import { type Generation, generationIn, storedGeneration } from "./generation.js";

/** Chooses a field's kernel, or leaves the choice to `@splfr/core`. */
export type KernelChoice = (field: Field) => Kernel | undefined;

/** What a stored scheme cannot hold, and needs in order to be opened: its kernel, and any plugin's code. */
export interface OpenOptions {
  readonly kernel?: KernelChoice;
  /** If the scheme comes from a plugin, the families to find it in, such as a registry's `schemes()`. */
  readonly families?: Families;
}

/** What the server and every cache know of a placement. */
export interface Manifest {
  readonly id: string;
  readonly scheme: FullScheme;
  readonly layout: Layout;
  readonly generation: Generation;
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

export function manifestFields({ id, scheme, layout, generation }: Manifest): ManifestFields {
  const arrangement = layout.blocks?.arrangement;
  return {
    placement: id,
    scheme: describeScheme(scheme),
    files: layout.files,
    packetBytes: layout.packetBytes,
    batch: layout.blocks?.batch,
    generation: storedGeneration(generation),
    order: arrangement && flattenRuns(arrangement.order),
    remnants: arrangement?.remnants,
  };
}

export function deflatedCells(scheme: FullScheme): Buffer {
  return deflateSync(serializeScheme(scheme).cells, { level: 4 });
}

/** The version of a manifest whose scheme is a plugin's. */
export const PLUGIN_VERSION = 3;

/** The version of the file that holds a manifest. The first release must not open an encrypted placement, and send it plain. */
export function manifestVersion({ scheme, cipherKeys }: ManifestFields): 1 | 2 | 3 {
  if (usesPlugin(scheme)) return PLUGIN_VERSION;
  return cipherKeys ? 2 : versionFor(scheme);
}

export function decodeManifest(
  path: string,
  fields: ManifestFields,
  deflated: Buffer,
  options: OpenOptions,
): Manifest {
  const { order, remnants = [] } = fields;
  const stored = { ...fields, arrangement: order && { order: unflattenRuns(order), remnants } };
  const layout = restoreLayout(path, stored, (count) => inflateCells(deflated, count), options);
  return { id: fields.placement, scheme: layout.scheme, layout, generation: generationIn(fields) };
}

/** It stops at the size that the arrays should have, however much the bytes would give. */
function inflateCells(deflated: Buffer, count: number): Int32Array | undefined {
  const length = count * STORED_BYTES.cell;
  const bytes = inflateSync(deflated, { maxOutputLength: length + 1 });
  return bytes.length === length ? new Int32Array(new Uint8Array(bytes).buffer) : undefined;
}
