/** A worked round as sections of sentences and equations, before any format. */
import type { ArrayFile } from "@splfr/config/arrays";
import { type Demand, type Pda, refuse, type Scheme } from "@splfr/core";
import { formatRule, fullScheme, partsOf } from "@splfr/core/internal";
import { labelsOf } from "./labels.js";
import { decoding, delivery, placement, type Section } from "./phases.js";
import { workRound } from "./privacy-keys.js";
import type { Request } from "./run.js";
import type { Notation, Piece } from "./sums.js";

export type { Piece, Section };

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
