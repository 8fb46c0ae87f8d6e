import type { Arrangement } from "./blocks/blocks.js";
import { areSoundSizes } from "./blocks/sizes.js";
import { createScheme, fullScheme } from "./create-scheme.js";
import { damaged } from "./errors.js";
import type { Field } from "./field/field.js";
import { GF } from "./field/gf.js";
import type { PartDescription, SchemeDescription } from "./formats/formats.js";
import type { Kernel } from "./kernel/kernel.js";
import { LIMITS } from "./limits.js";
import { Pda, STAR_CELL } from "./pda/pda.js";
import { inShortForm } from "./scheme/built-in.js";
import { Layout, type LibraryFile } from "./scheme/layout.js";
import type { Part } from "./scheme/memory-sharing.js";
import { type PartOptions, partsOf } from "./scheme/options.js";
import { exactRatio } from "./scheme/parts.js";
import type { FullScheme } from "./scheme/scheme.js";
import { concat } from "./scheme/vector.js";
import {
  type Families,
  isRuleDescription,
  refuseChangedFamily,
  restoreRule,
  storedRule,
  usesPlugin,
} from "./stored-rules.js";

/** All that it takes to make a scheme again without its constructions: JSON, and the cells of its arrays. */
interface SerializedScheme {
  readonly description: SchemeDescription;
  readonly cells: Int32Array;
}

export function serializeScheme(scheme: FullScheme): SerializedScheme {
  const arrays = partsOf(scheme.options)
    .map(inShortForm)
    .flatMap((part) => ("pda" in part ? [packCells(part.pda)] : []));
  return { description: describeScheme(scheme), cells: concat(Int32Array, arrays) };
}

export function describeScheme(scheme: FullScheme): SchemeDescription {
  const { files, field, variant, blind, keyUpdate, block, activeOnly, ownKeys } = scheme;
  const { order, modulus } = field;
  const parts = partsOf(scheme.options).map((part, n) =>
    describe(inShortForm(part), scheme.partsByOption[n][0]),
  );
  return { files, field: { order, modulus }, variant, blind, keyUpdate, block, activeOnly, ownKeys, parts };
}

/** How many cells the arrays of a scheme have, unless one claims more than any array may. */
function cellCount({ parts }: SchemeDescription): number | undefined {
  const counts = parts.map((part) => ("pda" in part ? part.pda.K * part.pda.F : 0));
  return counts.every((count) => count <= LIMITS.cells) ? counts.reduce((a, b) => a + b) : undefined;
}

function describe(part: PartOptions, built: Part): PartDescription {
  const share = exactRatio(part.share, "a share").toFraction();
  if ("trivial" in part) {
    return {
      share,
      trivial: {
        users: part.trivial.users,
        memory: exactRatio(part.trivial.memory, "the memory").toFraction(),
      },
    };
  }
  const { pda, prune = false, virtualUsers = false } = part;
  return {
    share,
    pda: { K: pda.K, F: pda.F },
    prune,
    virtualUsers,
    ...(part.rule && { rule: storedRule(built) }),
  };
}

/** Makes a scheme and its layout again from what the file `name` holds. `cellsOf` is told how many cells to give. */
export function restoreLayout(
  name: string,
  stored: {
    scheme: SchemeDescription;
    files: readonly LibraryFile[];
    packetBytes: readonly number[];
    batch?: number;
    arrangement?: Arrangement;
  },
  cellsOf: (count: number) => Int32Array | undefined,
  {
    kernel: kernelFor,
    families = [],
  }: { kernel?: (field: Field) => Kernel | undefined; families?: Families },
): Layout {
  const { scheme: description, files, packetBytes, batch, arrangement } = stored;
  const unsound = (): never => damaged(name, "its header describes no scheme");
  const checked = <T>(restore: () => T | undefined): T => {
    try {
      return restore() ?? unsound();
    } catch {
      return unsound();
    }
  };
  const field = checked(() => GF(description.field.order, { modulus: description.field.modulus }));
  const count = checked(() => cellCount(description));
  const cells = checked(() => cellsOf(count));
  // A kernel or a family that is not to be had is no fault of the file.
  const kernel = kernelFor?.(field);
  const parts = checked(() => restoreParts({ description, cells }));
  const restore = (): FullScheme => restoreScheme(name, description, parts, { field, kernel, families });
  const scheme = kernel?.serves(field) === false || usesPlugin(description) ? restore() : checked(restore);
  if (packetBytes.length !== scheme.parts.length || packetBytes.some((n) => n % field.symbolBytes !== 0))
    unsound();
  const { block } = scheme;
  if (block !== undefined && !(batch && areSoundSizes(scheme, block, packetBytes, batch))) unsound();
  return checked(() => new Layout(scheme, files, packetBytes, batch, arrangement));
}

/** The parts with their arrays, and as yet without their rules. */
function restoreParts({ description, cells }: SerializedScheme): PartOptions[] | undefined {
  if (description.parts.some((part) => "rule" in part && !isRuleDescription(part.rule))) return undefined;
  let offset = 0;
  return description.parts.map((part): PartOptions => {
    if ("trivial" in part) return part;
    const { K, F } = part.pda;
    return { ...part, rule: undefined, pda: unpackCells(K, F, cells.subarray(offset, (offset += K * F))) };
  });
}

function restoreScheme(
  name: string,
  description: SchemeDescription,
  arrays: readonly PartOptions[],
  { field, kernel, families }: { field: Field; kernel: Kernel | undefined; families: Families },
): FullScheme {
  const stored = description.parts.map((part) => ("rule" in part ? part.rule : undefined));
  const parts = stored.map((rule, n) =>
    rule ? { ...arrays[n], rule: restoreRule(name, rule, families) } : arrays[n],
  );
  let scheme: FullScheme;
  try {
    scheme = fullScheme(createScheme({ ...description, field, parts, kernel }));
  } catch (cause) {
    const rule = stored.find(Boolean);
    if (!rule || kernel?.serves(field) === false) throw cause;
    refuseChangedFamily(name, rule, cause);
  }
  const changed = stored.find(
    (rule, n) => rule && rule.checksum !== storedRule(scheme.partsByOption[n][0]).checksum,
  );
  return changed ? refuseChangedFamily(name, changed) : scheme;
}

/** Column by column, 0 for a star and else the step from the symbol above, which compresses well. */
function packCells({ K, F, cells }: Pda): Int32Array {
  const packed = new Int32Array(K * F);
  for (let user = 0; user < K; user++) {
    for (let row = 0, above = -1; row < F; row++) {
      const symbol = cells[row * K + user];
      if (symbol === STAR_CELL) continue;
      packed[user * F + row] = symbol - above;
      above = symbol;
    }
  }
  return packed;
}

function unpackCells(K: number, F: number, packed: Int32Array): Pda {
  const cells = new Int32Array(packed.length);
  for (let user = 0; user < K; user++) {
    for (let row = 0, symbol = -1; row < F; row++) {
      const step = packed[user * F + row];
      cells[row * K + user] = step === 0 ? STAR_CELL : (symbol += step);
    }
  }
  return Pda.from({ K, F, cells });
}
