/** The three phases of a worked round, each as sentences and equations. */
import { guaranteesOf, type Pda, type Scheme } from "@splfr/core";
import {
  type Chunk,
  chunksOf,
  enclosed,
  keptTogether,
  letter,
  type Notation,
  type Piece,
} from "./notation.js";
import type { WorkedRound } from "./privacy-keys.js";
import { isPlainPacket, type Request, type Sum } from "./run.js";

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

export function placement({ files }: Scheme, round: WorkedRound, notation: Notation): Section {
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

export function delivery(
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

export function decoding({ user }: Request, round: WorkedRound, notation: Notation): Section {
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
