/** A scheme as it is stored: JSON, and the cells of its arrays. Of a plugin's rule only the description is stored, and no code is ever loaded for it. */
import { damaged, refuse, refuseOption, SplfrError } from "../errors.js";
import type { Field } from "../field/field.js";
import { GF } from "../field/gf.js";
import type { PartDescription, SchemeDescription } from "../formats/description.js";
import { versionFor } from "../formats/queries.js";
import type { Kernel } from "../kernel/kernel.js";
import { LIMITS } from "../limits.js";
import { storedPartition } from "../partition/choose.js";
import { merging } from "../partition/merged-blocks.js";
import type { LibraryFile, Partition, StoredSizes } from "../partition/partition.js";
import { STAR_CELL } from "../pda/grid.js";
import { Pda } from "../pda/pda.js";
import { inShortForm } from "../scheme/built-in.js";
import type { RuleDescription, SchemeFamily, SchemeRule } from "../scheme/family.js";
import type { Part } from "../scheme/memory-sharing.js";
import type { PartOptions } from "../scheme/options.js";
import { exactRatio, partsOf } from "../scheme/parts.js";
import type { FullScheme } from "../scheme/scheme.js";
import { concat } from "../scheme/vector.js";
import { createScheme, fullScheme } from "./create-scheme.js";

/** The families that a stored scheme may be of, such as a registry's `schemes()`. */
export type Families = readonly Pick<SchemeFamily, "name" | "rule">[];

export function describeScheme(scheme: FullScheme): SchemeDescription {
  const { files, field, variant, blind, keyUpdate, block, activeOnly, ownKeys, merge } = scheme;
  const { order, modulus } = field;
  const parts = partsOf(scheme.options).map((part, n) =>
    describe(inShortForm(part), scheme.partsByOption[n][0]),
  );
  const modes = { blind, keyUpdate, block, activeOnly, ownKeys, merge };
  return { files, field: { order, modulus }, variant, ...modes, parts };
}

/** How many cells the arrays of a scheme have, or `undefined` if one is past the limit. */
function cellCount({ parts }: SchemeDescription): number | undefined {
  const counts = parts.map((part) => ("pda" in part ? part.pda.K * part.pda.F : 0));
  return counts.every((count) => count <= LIMITS.cells) ? counts.reduce((a, b) => a + b) : undefined;
}

function describe(part: PartOptions, built: Part): PartDescription {
  const share = exactRatio(part.share, "a share").toFraction();
  if ("trivial" in part) {
    const { users, memory } = part.trivial;
    return { share, trivial: { users, memory: exactRatio(memory, "the memory").toFraction() } };
  }
  const { pda, prune = false, virtualUsers = false } = part;
  const rule = part.rule && { rule: storedRule(built) };
  return { share, pda: { K: pda.K, F: pda.F }, prune, virtualUsers, ...rule };
}

/** Makes a scheme and its partition again from what the file `name` holds. `cellsOf` is told how many cells to give. */
export function restorePartition(
  name: string,
  stored: StoredSizes & { scheme: SchemeDescription; files: readonly LibraryFile[] },
  cellsOf: (count: number) => Int32Array | undefined,
  loaded: { kernel?: (field: Field) => Kernel | undefined; families?: Families },
): Partition {
  const { scheme: description, files, packetBytes } = stored;
  const { kernel: kernelFor, families = [] } = loaded;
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
  // An error about a missing kernel or family is passed on as it is, since the file is not damaged.
  const kernel = kernelFor?.(field);
  const parts = checked(() => restoreParts(description, cells));
  const restore = (): FullScheme => restoreScheme(name, description, parts, { field, kernel, families });
  const scheme = kernel?.serves(field) === false || usesPlugin(description) ? restore() : checked(restore);
  if (packetBytes.length !== scheme.parts.length || packetBytes.some((n) => n % field.symbolBytes !== 0))
    unsound();
  const partition = checked(() => storedPartition(scheme, files, stored));
  // If the header lacks the batch size, the partition has chosen a new one, which may not match the stored data.
  return partition.stored.batch && !stored.batch ? unsound() : partition;
}

/** The parts with their arrays, and as yet without their rules. */
function restoreParts(description: SchemeDescription, cells: Int32Array): PartOptions[] | undefined {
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
    const merge = description.merge ? merging : undefined;
    scheme = fullScheme(createScheme({ ...description, field, parts, kernel, merge }));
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

/** The cells of a scheme's arrays. With its description, they make it again without its constructions. */
export function cellsOfScheme(scheme: FullScheme): Int32Array {
  const parts = partsOf(scheme.options).map(inShortForm);
  const cells = parts.flatMap((part) => ("pda" in part ? [packCells(part.pda)] : []));
  return concat(Int32Array, cells);
}

function storedRule({ rule, checksum }: Part): RuleDescription & { checksum: number } {
  const { family, params, plugin } =
    rule.description ??
    refuse(
      "a rule without a description cannot be stored. Take it from a registry, or from a family that defineScheme made.",
    );
  return { family, params, plugin, checksum: checksum() };
}

function usesPlugin({ parts }: SchemeDescription): boolean {
  return parts.some((part) => "rule" in part);
}

/** The version of a file that holds a scheme. An older reader would decode a plugin's scheme, or one that merges, as the paper's. */
export function versionOfScheme(description: SchemeDescription): 1 | 2 | 3 | 4 {
  if (description.merge) return 4;
  return usesPlugin(description) ? 3 : versionFor(description);
}

function isRuleDescription(value: unknown): value is RuleDescription {
  const { family, params, plugin = "" } = Object(value) as Record<string, unknown>;
  return (
    typeof family === "string" && typeof plugin === "string" && typeof params === "object" && params !== null
  );
}

/** The rule that the file `name` describes. */
function restoreRule(
  name: string,
  { family, params, plugin }: RuleDescription,
  families: Families,
): SchemeRule {
  const found =
    families.find((other) => other.name === family) ??
    refuseOption(
      (option) =>
        `${name} has the scheme ${JSON.stringify(family)}${plugin === undefined ? "" : ` of the plugin ${JSON.stringify(plugin)}`}, ` +
        `which is not loaded. If you trust that plugin, install it and pass it with ${option("families", "--plugin")}.`,
    );
  const rule = found.rule(params);
  return Object.create(rule, { description: { value: { family, params, plugin } } }) as SchemeRule;
}

/** Refuses a family that no longer gives the coder that the file `name` was made with. */
function refuseChangedFamily(name: string, { family, plugin }: RuleDescription, cause?: unknown): never {
  const how = cause instanceof Error ? ` (${cause.message.replace(/\.$/, "")})` : "";
  throw new SplfrError(
    "damaged",
    `${name} was made with another version of the scheme ${JSON.stringify(family)} than the one that is loaded${how}. ` +
      `Load the version of ${plugin === undefined ? "its plugin" : JSON.stringify(plugin)} that placed it, or place the library again.`,
    { cause },
  );
}
