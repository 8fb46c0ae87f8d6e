/** A worked round as sections of sentences and equations, before any format. */
import type { ArrayFile } from "@splfr/config/arrays";
import { type Demand, guaranteesOf, type Pda, refuse, type Scheme } from "@splfr/core";
import { formatRule, fullScheme, partsOf } from "@splfr/core/internal";
import { labelsOf } from "./labels.js";
import { type WorkedRound, workRound } from "./privacy-keys.js";
import { isPlainPacket, type Request, type Sum } from "./run.js";
import { type Chunk, chunksOf, enclosed, keptTogether, letter, type Notation, type Piece } from "./sums.js";

export type { Piece };

/** Which round to work. */
export interface RoundOptions {
  /** One for each user. Unless given, user k asks for file k, and the files repeat if there are too few. */
  readonly demands?: readonly NonNullable<Demand>[];
  /** The user whose decoding is shown, from 0: the first unless given. */
  readonly user?: number;
  /** The scheme's array as it was read, whose labels and headings are then used. */
  readonly labels?: Pick<ArrayFile, "rows" | "rowHeadings" | "columnHeadings">;
}

export interface Equation {
  readonly left: Chunk;
  readonly right: readonly Chunk[];
}

export interface Section {
  readonly title: string;
  readonly sentences: readonly (readonly Piece[])[];
  readonly array?: readonly (readonly string[])[];
  readonly equations: readonly Equation[];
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

function placement({ files }: Scheme, round: WorkedRound, notation: Notation): Section {
  const kinds = new Set(
    [...round.caches.flat(2), ...round.signals.flat()].map(({ quantity }) => quantity.kind),
  );
  const when = (isSaid: boolean, ...sentence: Piece[]): Piece[][] => (isSaid ? [sentence] : []);
  const sentences = [
    [
      letter("W", "n", "i"),
      " is packet i of file n, and ",
      letter("W", `[${files}]`, "i"),
      " is packet i of every file.",
    ],
    ...when(kinds.has("noise"), letter("E", "n", "i"), " is a random packet that is mixed into file n."),
    ...when(kinds.has("securityKey"), letter("V", "s"), " is the security key of symbol s: a random packet."),
    ...when(
      kinds.has("privacyKey"),
      ...[
        letter("T", "i", "j"),
        " is user j's privacy key for row i: the sum over n of ",
        letter("p", "j", "n"),
      ],
      ...[" times ", letter("W", "n", "i"), ", for its random vector ", letter("p", "j"), "."],
    ),
    ...when(
      round.isOneDraw,
      "The sums depend on the users' secrets ",
      letter("p", "j"),
      ", so they are shown for one draw of those.",
    ),
    ["User j caches ", letter("Z", "j"), "."],
  ];
  const { user } = notation.labels;
  const secrets = round.isOneDraw
    ? round.privacyVectors.map((vector, n) => vectorEquation(letter("p", user(n)), vector))
    : [];
  const caches = round.caches.map((cache, n) => ({
    left: [letter("Z", user(n))],
    right: listed("{", itemsOf(cache, files, notation), "}"),
  }));
  return { title: "Placement", sentences, equations: [...secrets, ...caches] };
}

/** The same packet of every file is one item. */
function itemsOf(cache: readonly Sum[], files: number, notation: Notation): Chunk[][] {
  const rowOf = (sum: Sum): number =>
    isPlainPacket(sum) && "row" in sum[0].quantity ? sum[0].quantity.row : -1;
  const rows = cache.map(rowOf);
  const whole = [...new Set(rows)].filter(
    (row) => row >= 0 && rows.filter((other) => other === row).length === files,
  );
  return [
    ...whole.map((row) => [[letter("W", `[${files}]`, notation.labels.row(row))]]),
    ...cache.filter((_, n) => !whole.includes(rows[n])).map((sum) => chunksOf(sum, notation)),
  ];
}

function delivery(
  scheme: Scheme,
  { demands }: Request,
  round: WorkedRound,
  notation: Notation,
  { S }: Pda,
): Section {
  const { user, signal } = notation.labels;
  const wishes = demands.flatMap((demand, n): Piece[] => [
    `${n === 0 ? "User" : ", user"} ${user(n)} wants `,
    ...wanted(
      typeof demand === "number"
        ? [[demand, 1]]
        : Array.from(demand, (coefficient, file) => [file, coefficient]),
    ),
  ]);
  const queries: Piece[] = round.isOneDraw
    ? ["The server sends the queries ", letter("q", "j"), ", and the signals."]
    : guaranteesOf(scheme.variant).private
      ? [
          "The server sends each demand's vector under its mask, ",
          letter("q", "j"),
          " = ",
          letter("p", "j"),
          " + ",
          letter("d", "j"),
          ", and the signals.",
        ]
      : ["The server sends the demands, and the signals."];
  const sent = round.signals.length;
  return {
    title: "Delivery",
    sentences: [
      [...wishes, "."],
      queries,
      ...(sent === S
        ? []
        : [[`It sends ${sent} signals where the array has ${S} symbols, so they are numbered in order.`]]),
    ],
    equations: [
      ...(round.isOneDraw
        ? round.queries.map((query, n) => vectorEquation(letter("q", user(n)), query))
        : []),
      ...round.signals.map((sum, n) => ({ left: [letter("Y", signal(n))], right: chunksOf(sum, notation) })),
    ],
  };
}

function wanted(terms: readonly (readonly number[])[]): Piece[] {
  const pieces = terms
    .filter(([, coefficient]) => coefficient !== 0)
    .flatMap(([file, coefficient], n) => [
      (n > 0 ? " + " : "") + (coefficient === 1 ? "" : `${coefficient}·`),
      letter("W", file + 1),
    ]);
  return pieces.length > 0 ? pieces : ["nothing"];
}

function decoding({ user }: Request, round: WorkedRound, notation: Notation): Section {
  const isCached = (sum: Sum): boolean => sum.every(({ quantity }) => quantity.kind === "packet");
  const rows = round.results.map((result, row) => ({
    left: chunksOf(result, notation).flat(),
    sum: round.decodings[row],
  }));
  const cached = rows.filter(({ sum }) => sum.length > 0 && isCached(sum));
  const hasPrivacyKeys = round.decodings.flat().some(({ quantity }) => quantity.kind === "privacyKey");
  const sentences: Piece[][] = [
    cached.length > 0
      ? [
          "Its cache alone gives ",
          ...cached.flatMap(({ left }, n) => [...(n > 0 ? [", "] : []), ...left]),
          ".",
        ]
      : [],
    cached.length < rows.length ? ["It works out the rest from the signals and its cache."] : [],
    hasPrivacyKeys
      ? [
          "It gets a bracket with another user's ",
          letter("T", "i", "j"),
          " from the query ",
          letter("q", "j"),
          " and its own packets of row i.",
        ]
      : [],
    notation.field.neg(1) === 1 && cached.length < rows.length
      ? ["In this field, to subtract is to add."]
      : [],
  ];
  return {
    title: `Decoding by user ${notation.labels.user(user)}`,
    sentences: sentences.filter(({ length }) => length > 0),
    equations: rows
      .filter((row) => !cached.includes(row))
      .map(({ left, sum }) => ({ left, right: chunksOf(sum, notation) })),
  };
}

function vectorEquation(name: Piece, vector: readonly number[]): Equation {
  return {
    left: [name],
    right: listed(
      "(",
      vector.map((entry) => [[String(entry)]]),
      ")",
    ),
  };
}

/** Items between brackets, with a comma after each but the last. */
function listed(open: string, items: readonly (readonly Chunk[])[], close: string): Chunk[] {
  const chunks = items
    .map(keptTogether)
    .flatMap((item, n) =>
      item.map((chunk, m) => (m === item.length - 1 && n < items.length - 1 ? [...chunk, ", "] : chunk)),
    );
  return enclosed(open, chunks, close);
}
