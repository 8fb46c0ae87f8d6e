import { type Pda, refuse, STAR, STAR_CELL } from "@splfr/core";
import { excerpt } from "../text/words.js";
import { checkDrawable, drawArray } from "./svg.js";

/** The formats that {@link writeArray} writes. All but `svg` read back as the same array. */
export type ArrayFormat = "text" | "json" | "csv" | "latex" | "svg";

interface Syntax {
  readonly head: string;
  readonly star: string;
  readonly betweenCells: string;
  readonly betweenRows: string;
  readonly tail: string;
  /** What each cell is padded to. */
  readonly width?: number;
}

const SYNTAX: Record<Exclude<ArrayFormat, "svg">, (pda: Pda, facts: object) => Syntax> = {
  text: (pda) => ({
    head: `# ${sizes(pda)}\n`,
    star: STAR,
    betweenCells: "  ",
    betweenRows: "\n",
    tail: "\n",
    width: String(pda.S).length,
  }),
  csv: () => ({ head: "", star: STAR, betweenCells: ",", betweenRows: "\n", tail: "\n" }),
  json: ({ K, F, Z, S }, facts) => ({
    head: `${JSON.stringify({ K, F, Z, S, ...facts }).slice(0, -1)},"rows":[\n[`,
    star: `"${STAR}"`,
    betweenCells: ",",
    betweenRows: "],\n[",
    tail: "]\n]}\n",
  }),
  // Not pmatrix, which stops at ten columns.
  latex: (pda) => ({
    head: `% ${sizes(pda)}\n\\left(\\begin{array}{*{${pda.K}}{c}}\n  `,
    star: "\\ast",
    betweenCells: " & ",
    betweenRows: " \\\\\n  ",
    tail: "\n\\end{array}\\right)\n",
  }),
};

const PIECE_LENGTH = 2 ** 16;
const INTEGER = /^(0|-?[1-9]\d{0,8})$/;

/**
 * Writes a PDA with symbols from 1. It yields the text in pieces, since the whole may be longer than a string
 * can be.
 *
 * `facts` are further keys for the JSON format. `options.star` is written in place of each star. It may be a
 * number that is no symbol, or `nan`, which is `null` in JSON.
 *
 * @example
 * ```js
 * import { writeArray } from "@splfr/config/arrays";
 * import { man } from "@splfr/pda-man";
 *
 * const csv = [...writeArray(man.build({ users: 3, t: 1 }), "csv")].join("");
 * console.log(csv.trim().split("\n")); // [ '*,1,2', '1,*,3', '2,3,*' ]
 * ```
 */
export function* writeArray(
  pda: Pda,
  format: ArrayFormat,
  facts: object = {},
  options: { readonly star?: string } = {},
): Generator<string> {
  const { K, F, cells } = pda;
  const given = options.star === STAR ? undefined : options.star;
  if (given !== undefined) checkStar(given, pda, format);
  if (format === "svg") {
    checkDrawable(K, F);
    yield drawArray(pda.toRows());
    return;
  }
  const syntax = SYNTAX[format](pda, facts);
  const { head, betweenCells, betweenRows, tail } = syntax;
  const star =
    format === "json" && given !== undefined && !INTEGER.test(given) ? "null" : (given ?? syntax.star);
  const width = syntax.width === undefined ? 0 : Math.max(syntax.width, star.length);
  let piece = head;
  for (let n = 0; n < cells.length; n++) {
    if (n > 0) piece += n % K === 0 ? betweenRows : betweenCells;
    piece += (cells[n] === STAR_CELL ? star : String(cells[n] + 1)).padStart(width);
    if (piece.length < PIECE_LENGTH) continue;
    yield piece;
    piece = "";
  }
  yield piece + tail;
}

function checkStar(star: string, { S }: Pda, format: ArrayFormat): void {
  if (format === "svg")
    refuse("a picture has stars of its own. Choose another format, or leave the star as it is.");
  const isFree = INTEGER.test(star) ? Number(star) < 1 || Number(star) > S : /^nan$/i.test(star);
  if (!isFree)
    refuse(`${excerpt(star)} cannot be the star of an array with the symbols 1 to ${S}. Use 0, -1 or nan.`);
}

function sizes({ K, F, Z, S }: Pda): string {
  return `(K, F, Z, S) = (${K}, ${F}, ${Z}, ${S})`;
}
