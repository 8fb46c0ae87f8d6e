/** The sizes that follow from a block's size: how long a packet is, and how many slots make a batch. */
import { refuse, refuseOption } from "../errors.js";
import type { Field } from "../field/field.js";
import { LIMITS } from "../limits.js";
import { sumOf } from "../runs.js";
import type { Coder } from "../scheme/coder.js";
import type { FullScheme } from "../scheme/scheme.js";

/** A block is spread in words of the first of these sizes that divides its packets, or else element by element. */
export const WORD_BYTES = [8, 4] as const;
/** The kernels are fastest on packets that are whole lines of the processor's cache. */
export const CACHE_LINE_BYTES = 64;
/** How much longer packets may get so as to be whole lines or words. */
const MOST_PADDING = 1 / 64;

/** A batch aims at `sparse` or `dense` bytes of memory, and a single slot may take up to `most`. */
const BATCH_BYTES = { sparse: 2 ** 22, dense: 2 ** 26, most: 2 ** 29 };
/** About what it takes to remember one sum until the library is read. */
const TERM_BYTES = 64;

export function checkBlockSize(block: number, field: Field): void {
  const { symbolBytes } = field;
  if (Number.isInteger(block) && block >= 1 && block <= LIMITS.blockBytes && block % symbolBytes === 0)
    return;
  const whole =
    symbolBytes > 1
      ? `multiple of ${symbolBytes}, the bytes of an element of ${field.toString()},`
      : "whole number from 1";
  refuse(`a block cannot have ${block} bytes. Give a ${whole} up to ${LIMITS.blockBytes}.`);
}

export function checkBlocks(count: number, block: number, field: Field): void {
  checkBlockSize(block, field);
  if (!Number.isInteger(count) || count < 2)
    refuseOption(
      (option) =>
        `a library needs at least 2 blocks, or there is no demand to hide, and this one has ${count}. ` +
        `Add more, or give a smaller ${option("block")}.`,
    );
}

/** Refuses a block that leaves a packet empty, or whose slot would not fit in memory. */
export function checkBlockFits(scheme: FullScheme, block: number): void {
  const { subpacketization, leastFileSymbols, field } = scheme;
  const least = leastFileSymbols * field.symbolBytes;
  if (block < least) {
    refuseOption(
      (option) =>
        `a block of ${block} ${block === 1 ? "byte" : "bytes"} is too small for the array, which cuts it into ${subpacketization} packets. ` +
        `Give a ${option("block")} of at least ${least} bytes, or choose an array with fewer rows.`,
    );
  }
  const bytes = slotBytes(scheme, packetBytesFor(scheme, block));
  if (bytes <= BATCH_BYTES.most) return;
  refuseOption(
    (option) =>
      `with blocks of ${block} bytes, one slot would take ${bytes} bytes of memory, and the limit is ${BATCH_BYTES.most}. ` +
      `Give a smaller ${option("block")}, or choose a smaller array.`,
  );
}

export function packetBytesFor({ parts, field }: FullScheme, block: number): number[] {
  const shapes = parts.map(({ share, coder }) => ({ share: share.valueOf(), rows: coder.counts.rows }));
  return packetBytesOf(shapes, block, field.symbolBytes);
}

/** The size of each part's packets. Together they hold a block, and as little padding as may be. */
export function packetBytesOf(
  parts: readonly { readonly share: number; readonly rows: number }[],
  block: number,
  symbolBytes: number,
): number[] {
  // Rounding errors in a share must not add a whole unit. They are far less than a byte of the block.
  const inUnits = (unit: number): number[] =>
    parts.map(({ share, rows }) => Math.max(1, Math.ceil((share * block) / rows / unit - 1e-9)) * unit);
  const total = (sizes: number[]): number => sumOf(sizes, (size, n) => size * parts[n].rows);
  const shortest = inUnits(symbolBytes);
  const most = total(shortest) * (1 + MOST_PADDING);
  return [CACHE_LINE_BYTES, ...WORD_BYTES].map(inUnits).find((sizes) => total(sizes) <= most) ?? shortest;
}

/** All the packets that any step holds of one slot. */
export function packetsInSlot({ users, counts }: Coder): number {
  const { rows, securityKeys, keys, pads, signals } = counts;
  return Math.max(securityKeys + users * keys + pads, signals, keys + signals + rows + 1);
}

/** About the memory that the work on one slot takes. */
export function slotBytes({ parts, users, masking }: FullScheme, packetBytes: readonly number[]): number {
  const vectors = 2 * users * masking.privacyVectorLength * Uint32Array.BYTES_PER_ELEMENT;
  return parts.reduce((bytes, { coder }, n) => {
    const terms = users * (coder.counts.rows - coder.counts.cached);
    return bytes + packetsInSlot(coder) * packetBytes[n] + terms * TERM_BYTES;
  }, vectors);
}

/** Masked queries take a pass over all blocks for each batch, so their batches are larger. */
export function batchFor(scheme: FullScheme, packetBytes: readonly number[]): number {
  const aimed = scheme.masking.privacyVectorLength > 0 ? BATCH_BYTES.dense : BATCH_BYTES.sparse;
  return Math.max(1, Math.floor(aimed / slotBytes(scheme, packetBytes)));
}

/** How many own keys are made in one pass. Each is held as it is stored, and once more for the kernel. */
export function ownKeysInBatch({ parts, files }: FullScheme, packetBytes: readonly number[]): number {
  const vectors = 3 * files * Uint32Array.BYTES_PER_ELEMENT;
  const packets = sumOf(parts, ({ coder }, n) => coder.counts.keys * (2 * packetBytes[n] + TERM_BYTES));
  return Math.max(1, Math.floor(BATCH_BYTES.dense / (vectors + packets)));
}

/** Whether sizes that were stored could serve a scheme. */
export function areSoundSizes(
  scheme: FullScheme,
  block: number,
  packetBytes: readonly number[],
  batch: number,
): boolean {
  const room = sumOf(scheme.parts, ({ coder }, n) => coder.counts.rows * packetBytes[n]);
  return room >= block && room <= 4 * block && batch * slotBytes(scheme, packetBytes) <= BATCH_BYTES.most;
}
