import { refuse } from "../errors.js";
import { GF } from "../field/gf.js";
import { defaultKernel } from "../kernel/choose.js";
import type { Workspace } from "../kernel/kernel.js";
import { keyPolicyFor } from "../keys/choose.js";
import { place } from "../memory/placement.js";
import { checkBlockFits, checkBlocks } from "../partition/block-sizes.js";
import type { FullMerging } from "../partition/choose.js";
import { isBuiltIn } from "../scheme/built-in.js";
import { checkFiles } from "../scheme/checks.js";
import { joinParts } from "../scheme/memory-sharing.js";
import type { ArrayOptions, SchemeOptions } from "../scheme/options.js";
import { buildParts, costOfParts, partsInUse, partsOf } from "../scheme/parts.js";
import { withQueryPads } from "../scheme/query-pads.js";
import type { FullScheme, Scheme } from "../scheme/scheme.js";

const created = new WeakSet<Scheme>();

/**
 * Makes a coded caching scheme from an array and a number of files. The {@link Scheme} tells its memory and
 * load, and its `place` runs it in memory. Options that do not go together are refused with a
 * {@link SplfrError}.
 *
 * @example
 * ```js
 * import { createScheme } from "@splfr/core";
 * import { man } from "@splfr/pda-man";
 *
 * const scheme = createScheme({ pda: man.build({ users: 3, t: 1 }), files: 4, variant: "sp-lfr" });
 * console.log(scheme.memory.toFraction(), scheme.load.toFraction()); // 2 1
 *
 * const library = ["north", "east", "south", "west"].map((text) => new TextEncoder().encode(text));
 * const { server, caches } = scheme.place(library);
 * const broadcast = server.deliver([0, 2, 3]); // the index of a file for each user
 * console.log(new TextDecoder().decode(caches[1].decode(broadcast))); // south
 * ```
 *
 * @example
 * A user may ask for a linear combination of files. Here the first asks for 2·W₀ + 3·W₁ modulo 7.
 * ```js
 * import { createScheme, GF } from "@splfr/core";
 * import { man } from "@splfr/pda-man";
 *
 * const scheme = createScheme({ pda: man.build({ users: 2, t: 1 }), files: 2, field: GF(7) });
 * const { server, caches } = scheme.place([Uint8Array.of(1, 2), Uint8Array.of(3, 4)]);
 * const broadcast = server.deliver([[2, 3], 0]);
 * console.log([...caches[0].decode(broadcast)]); // [ 4, 2 ]
 * ```
 */
export function createScheme(options: SchemeOptions): Scheme {
  const { files, field = GF(256), variant = "sp-lfr" } = options;
  if (typeof field !== "object")
    refuse(`the field must be an object, not ${String(field)}. Make one with GF, as in GF(256).`);
  const { kernel = defaultKernel(field) } = options;
  const { block, activeOnly, ownKeys, merge, blind = false } = options;
  if (block === undefined) checkFiles(files);
  else checkBlocks(files, block, field);
  if (!kernel.serves(field)) {
    refuse(`the ${kernel.name} kernel does not serve ${field.toString()} here. Use the portable one.`);
  }
  // A rule here would be ignored, and its guarantee silently lost.
  if (("parts" in options || "trivial" in options) && (options as Partial<ArrayOptions>).rule)
    refuse("a rule belongs to an array. Give it beside pda, or in each of the parts.");
  const modes = {
    ...(block !== undefined && { block }),
    ...(activeOnly && { activeOnly }),
    ...(ownKeys && { ownKeys }),
    ...(merge && { merge: true }),
  };
  // With own keys the server holds no privacy vectors, so the coders treat it as blind.
  const common = { files, field, variant, blind: blind || Boolean(ownKeys), ...modes };
  const partsByOption = buildParts(common, options, partsOf(options));
  const joined = joinParts(partsInUse(partsByOption), common);
  const rules = joined.parts.map(({ rule }) => rule);
  const { colluders = 0, description } = rules[0];
  const { masking, parts } = colluders > 0 ? withQueryPads(joined, field, files) : joined;
  const rule = isBuiltIn(rules[0]) ? undefined : description;
  let workspace: Workspace | undefined;

  const scheme: FullScheme = withHidden<Scheme, Omit<FullScheme, keyof Scheme>>(
    {
      files,
      users: parts[0].coder.users,
      field,
      variant,
      blind,
      keyUpdate: options.keyUpdate ?? false,
      ...modes,
      ...(rule && { rule }),
      ...(colluders > 0 && { colluders }),
      kernel: kernel.name,
      subpacketization: parts.reduce((packets, { coder }) => packets + coder.counts.rows, 0),
      leastFileSymbols: Math.max(
        ...parts.map(({ share, coder }) => share.inverse().mul(coder.counts.pieces).ceil().valueOf()),
      ),
      ...costOfParts(parts, files),
      place: (library, placing) => place(scheme, library, placing),
    },
    {
      options,
      masking,
      parts,
      partsByOption,
      rules,
      workspace(bytes) {
        if (!workspace || workspace.bytes.length < bytes) workspace = kernel.workspace(field, bytes);
        return workspace;
      },
    },
  );
  (merge as FullMerging | undefined)?.check(scheme);
  keyPolicyFor(scheme).check(scheme);
  if (block !== undefined) checkBlockFits(scheme, block);
  created.add(scheme);
  return scheme;
}

/** Adds members that are not enumerable, so that a program that spreads or prints a scheme does not see them. */
function withHidden<Shown extends object, Hidden extends Record<string, unknown>>(
  shown: Shown,
  hidden: Hidden,
): Shown & Hidden {
  for (const [name, value] of Object.entries(hidden)) Object.defineProperty(shown, name, { value });
  return Object.freeze(shown) as Shown & Hidden;
}

/** Checks a scheme that a program has passed in, and gives access to its hidden members. */
export function fullScheme(scheme: Scheme): FullScheme {
  if (!created.has(scheme)) {
    refuse(
      "the scheme does not come from createScheme of this copy of @splfr/core. Pass that very object. " +
        "For a scheme of your own, write a family and give createScheme its rule.",
    );
  }
  return scheme as FullScheme;
}
