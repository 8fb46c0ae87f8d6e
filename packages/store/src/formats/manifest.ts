import { deflateSync, inflateSync } from "node:zlib";
import type { Field, Kernel } from "@splfr/core";
import {
  type FieldsOf,
  type FORMATS,
  type FullScheme,
  type Layout,
  restoreLayout,
  serializeScheme,
  SIZES,
} from "@splfr/core/internal";

/** Chooses a field's kernel, or leaves the choice to `@splfr/core`. */
export type KernelChoice = (field: Field) => Kernel | undefined;

/** What the server and every cache know of a placement. */
export interface Manifest {
  readonly id: string;
  readonly scheme: FullScheme;
  readonly layout: Layout;
}

export type ManifestFields = Pick<
  FieldsOf<typeof FORMATS.server, 2>,
  "placement" | "scheme" | "files" | "packetBytes" | "batch"
>;

export function encodeManifest({ id, scheme, layout }: Manifest): { fields: ManifestFields; cells: Buffer } {
  const { description, cells } = serializeScheme(scheme);
  return {
    fields: {
      placement: id,
      scheme: description,
      files: layout.files,
      packetBytes: layout.packetBytes,
      batch: layout.blocks?.batch,
    },
    cells: deflateSync(cells, { level: 4 }),
  };
}

export function decodeManifest(
  path: string,
  fields: ManifestFields,
  deflated: Buffer,
  kernel: KernelChoice | undefined,
): Manifest {
  const layout = restoreLayout(path, fields, (count) => inflateCells(deflated, count), kernel);
  return { id: fields.placement, scheme: layout.scheme, layout };
}

/** It stops at the size that the arrays should have, however much the bytes would give. */
function inflateCells(deflated: Buffer, count: number): Int32Array | undefined {
  const length = count * SIZES.cell;
  const bytes = inflateSync(deflated, { maxOutputLength: length + 1 });
  return bytes.length === length ? new Int32Array(new Uint8Array(bytes).buffer) : undefined;
}
