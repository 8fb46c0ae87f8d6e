/** Works a round into sections of sentences and equations, and writes those out. */
import type { ArrayFile } from "@splfr/config/arrays";
import type { Pda, Scheme } from "@splfr/core";
import { type Demand, refuse } from "@splfr/core";
import { formatRule, fullScheme, partsOf } from "@splfr/core/internal";
import { labelsOf, type Notation, type Piece } from "./notation.js";
import { decoding, delivery, placement, type Section } from "./phases.js";
import { workRound } from "./privacy-keys.js";
import type { Request } from "./run.js";
import { asLatex, asText } from "./write.js";

/** Which round {@link explain} writes out. */
export interface RoundOptions {
  /**
   * A demand for each user. Unless given, user k asks for file k, and the files repeat if there are too few.
   */
  readonly demands?: readonly NonNullable<Demand>[];
  /** The user whose decoding is shown, from 0: the first unless given. */
  readonly user?: number;
  /** The scheme's array as it was read, whose labels and headings are then used. */
  readonly labels?: Pick<ArrayFile, "rows" | "rowHeadings" | "columnHeadings">;
}

/** What `explain` takes besides the scheme. */
export interface ExplainOptions extends RoundOptions {
  /** `text` unless given. The LaTeX is a part of a document, and needs amsmath. */
  readonly format?: "text" | "latex";
}

/**
 * Writes out one round as a paper would, in text or LaTeX: what each cache holds, each signal as a sum, and
 * how one user decodes. It runs the scheme to find them.
 *
 * @example
 * The one signal is a key, plus packet 1 of file 2 for the second user, plus packet 2 of file 1 for the
 * first.
 * ```js
 * import { createScheme } from "@splfr/core";
 * import { explain } from "@splfr/papers";
 * import { man } from "@splfr/pda-man";
 *
 * const text = explain(createScheme({ pda: man.build({ users: 2, t: 1 }), files: 2, variant: "s-lfr" }));
 * console.log(text.match(/Y_1 = .+/)[0]); // Y_1 = V_1 + W_{2,1} + W_{1,2}
 * ```
 */
export function explain(scheme: Scheme, options: ExplainOptions = {}): string {
  return (options.format === "latex" ? asLatex : asText)(sectionsOf(scheme, options));
}

const MOST_CELLS = 1024;

export function sectionsOf(scheme: Scheme, options: RoundOptions = {}): Section[] {
  const pda = arrayOf(scheme);
  const request = requestOf(scheme, options);
  const round = workRound(scheme, request);
  const labels = labelsOf(pda, options.labels);
  const isPrecoded = scheme.leastFileSymbols !== pda.F;
  const notation: Notation = {
    field: scheme.field,
    labels: {
      ...labels,
      row: isPrecoded ? (index) => String(index + 1) : labels.row,
      user: scheme.users === pda.K ? labels.user : (index) => String(index + 1),
      signal: round.signals.length === pda.S ? labels.symbol : (index) => String(index + 1),
    },
    cache: round.caches[request.user],
  };
  const rule = scheme.rule ? `${formatRule(scheme.rule)} in ` : "";
  const setting =
    `The scheme is ${rule}${scheme.variant} over ${scheme.field.toString()}, for ${scheme.files} files. ` +
    `Its array has (K, F, Z, S) = (${pda.K}, ${pda.F}, ${pda.Z}, ${pda.S}), ` +
    `which gives M = ${scheme.memory.toFraction()} and R = ${scheme.load.toFraction()}.`;
  return [
    {
      title: "The array",
      sentences: [[setting], ...namesOf("rows", pda.F, labels.row), ...namesOf("users", pda.K, labels.user)],
      array: labels.cells,
      equations: [],
    },
    placement(scheme, round, notation),
    delivery(scheme, request, round, notation, pda),
    decoding(request, round, notation),
  ];
}

/** The sentence that gives an array's own headings, if it has any. */
function namesOf(what: string, count: number, nameOf: (index: number) => string): Piece[][] {
  const names = Array.from({ length: count }, (_, index) => nameOf(index));
  return names.every((name, index) => name === String(index + 1))
    ? []
    : [[`Its ${what} are, in order: ${names.join("; ")}.`]];
}

function arrayOf(scheme: Scheme): Pda {
  const [part] = partsOf(fullScheme(scheme).options);
  if (!("pda" in part))
    refuse("a trivial point has no array: it sends all that is not cached. Choose an array.");
  const { K, F } = part.pda;
  if (K * F > MOST_CELLS)
    refuse(
      `an array of ${K * F} cells is too large to print as a worked round. Choose one of at most ${MOST_CELLS}.`,
    );
  return part.pda;
}

function requestOf({ users, files }: Scheme, { demands, user = 0 }: RoundOptions): Request {
  if (!Number.isInteger(user) || user < 0 || user >= users)
    refuse(`there is no user ${user + 1}. Choose one from 1 to ${users}.`);
  if (demands && demands.length !== users)
    refuse(`there are ${users} users, but ${demands.length} demands. Give one for each user.`);
  return { user, demands: demands ?? Array.from({ length: users }, (_, n) => n % files) };
}
