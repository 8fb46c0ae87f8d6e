/** Moving one stripe of files into the kernel's workspace, and out of it. What lies there lasts until the next stripe. */
import { checkElements } from "./checks.js";
import { type Layout, packetsInStripe, type Stripe } from "./layout.js";
import { type LoadedFiles, type PacketBuffer, Packets } from "./packets.js";

/** Fills `into` with a file's bytes, from the stripe's offset on, and `noise` with the file's noise in that stripe. */
export type ReadFile = (file: number, into: Uint8Array, noise?: Uint8Array) => void;

/** Some rows of some files, in a workspace with room for any step on them. */
export interface LoadedStripe {
  readonly packets: Packets;
  readonly library: LoadedFiles;
}

function openPackets({ scheme }: Layout, stripe: Stripe, files: number): Packets {
  const bytes = Packets.bytesFor(packetsInStripe(stripe.coder, files), files, stripe.packetBytes);
  return new Packets(scheme.workspace(bytes), stripe.packetBytes);
}

/** Reads a stripe of all files, or of those that are `wanted`, and checks that it holds elements of the field. */
export function loadStripe(
  layout: Layout,
  stripe: Stripe,
  read: ReadFile,
  wanted?: Iterable<number>,
): LoadedStripe {
  const { field } = layout.scheme;
  const files = layout.filesWithin(stripe, wanted);
  const packets = openPackets(layout, stripe, files.length);
  const length = (file: number): number => layout.bytesWithin(stripe, layout.lengths[file]);
  const readChecked: ReadFile = (file, into, noise) => {
    read(file, into, noise);
    checkElements(field, into, layout.files[file].name, stripe.offset);
  };
  const { counts, precoder } = stripe.coder;
  if (!precoder) return { packets, library: packets.takeFiles(files, counts.rows, length, readChecked) };

  const library = packets.takeFiles(
    files,
    counts.rows,
    () => 0,
    () => undefined,
  );
  files.forEach((file, n) =>
    packets.withBuffers(() => {
      const input = packets.take(counts.pieces + precoder.noise);
      const noise = input.bytes.subarray(counts.pieces * stripe.packetBytes);
      readChecked(file, input.bytes.subarray(0, length(file)), noise.length > 0 ? noise : undefined);
      packets.multiply(library.buffers[n], precoder.encode, input);
    }),
  );
  return { packets, library };
}

/** The pieces of a file or a combination, from all its rows. */
export function piecesFrom({ coder }: Stripe, packets: Packets, rows: PacketBuffer): PacketBuffer {
  if (!coder.precoder) return rows;
  const pieces = packets.take(coder.counts.pieces);
  packets.multiply(pieces, coder.precoder.decode, rows);
  return pieces;
}

/** A cache's content: the given rows of every file, copied together a run of adjacent rows at a time. */
export function gatherContent(
  layout: Layout,
  stripe: Stripe,
  { packets, library }: LoadedStripe,
  rows: Uint32Array,
): Uint8Array {
  const runs: { row: number; bytes: number }[] = [];
  rows.forEach((row, n) => {
    if (n > 0 && rows[n - 1] === row - 1) runs[runs.length - 1].bytes += stripe.packetBytes;
    else runs.push({ row, bytes: stripe.packetBytes });
  });
  const content = packets.take(library.files.length * rows.length, () => undefined);
  let end = 0;
  library.buffers.forEach((buffer, n) => {
    let next = content.at(0) + end;
    for (const { row, bytes } of runs) {
      packets.copy(next, buffer.at(row), bytes);
      next += bytes;
    }
    // The next file overwrites this one's padding.
    end += layout.cachedBytes(stripe, rows, library.files[n]);
  });
  return content.bytes.subarray(0, end);
}

/** Loads what `gatherContent` gave. `read` fills its regions in turn, and is not called for no bytes. */
export function loadContent(
  layout: Layout,
  stripe: Stripe,
  rows: Uint32Array,
  read: (regions: readonly Uint8Array[]) => void,
): LoadedStripe {
  const files = layout.filesWithin(stripe);
  const packets = openPackets(layout, stripe, files.length);
  const regions: Uint8Array[] = [];
  const length = (file: number): number => layout.cachedBytes(stripe, rows, file);
  const library = packets.takeFiles(files, rows.length, length, (_, region) => regions.push(region));
  if (regions.some((region) => region.length > 0)) read(regions);
  return { packets, library };
}
