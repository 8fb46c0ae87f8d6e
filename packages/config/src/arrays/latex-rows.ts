/** Cuts the inside of a LaTeX array into rows and cells. */
import { refuse } from "@splfr/core";
import { excerpt, within } from "../text/words.js";
import { type Cell, cellOf, type Row } from "./cells.js";

export const GROUP = String.raw`\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}`;

/** It ends at the next bracket of either kind, or each unclosed one would cost a search to the end of the line. */
export const OPTION = String.raw`(?:\[[^[\]\n]*\]\s*)?`;

const ROW_END = /(?:\\\\|\\cr\b|\\tabularnewline\b)(?:\[-?[\d.]+ *[a-z]{2}\])?|$/g;

/** Commands that change only how a cell looks, with the arguments that are not its content. */
export const LOOKS = new RegExp(
  String.raw`\\(?:(?:(?:text|cell|row)?color|colorbox|cline|hhline|BAhhline|begin\s*\{block\}|end|cmidrule(?:\(\w*\))?|[hv]space|phantom)\s*${OPTION}${GROUP}` +
    String.raw`|(?:(?:BA)?h(?:dash)?line|Hline|(?:top|mid|bottom)rule|(?:math|text)(?:bf|it|rm|sf|tt)|text|bm|boldsymbol|boxed|[fm]box` +
    String.raw`|emph|underline|bf|it|rm|left|right|q?quad|small|displaystyle)(?![a-zA-Z])|[,;:! ()])|[$~]`,
  "g",
);

const MOST_SPAN = 9999;

const SPAN = new RegExp(String.raw`^\s*\\multicolumn\s*\{(\d{1,4})\}\s*${GROUP}`);

export function* rowsOf(body: string, lineAt: (offset: number) => number, source: string): Generator<Row> {
  // A few bytes of \multicolumn stand for thousands of cells, and many of them would exhaust the heap.
  let room = 2 * body.length + MOST_SPAN;
  const cellsWithinRoom = (typed: string): Cell[] => {
    const cells = cellsIn(typed);
    if ((room -= cells.length) < 0)
      refuse("\\multicolumn spans more columns than there are. Correct its count.");
    return cells;
  };
  let from = 0;
  for (const { index, 0: mark } of body.matchAll(ROW_END)) {
    const row = body.slice(from, index);
    const line = lineAt(from + row.trimEnd().length);
    from = index + mark.length;
    const cells = within(`${source}, line ${line}`, () => row.split(/(?<!\\)&/).flatMap(cellsWithinRoom));
    if (cells.length > 1 || cells[0] !== "") yield { line, cells };
  }
}

function cellsIn(typed: string): Cell[] {
  if (/^\s*\d+\s*$/.test(typed)) return [cellOf(typed.trim())];
  const plain = typed.replace(LOOKS, "");
  const span = SPAN.exec(plain);
  const text = plain.replace(SPAN, "").trim();
  // Were \red{1} taken for a label, it would differ from 1 and hide a clash.
  const unknown = /\\(?!(?:bar|hat|tilde|overline|mathcal|diagbox|backslashbox)\b)[a-zA-Z]+(?=\{[^}])/.exec(
    text,
  );
  if (unknown) refuse(`the command ${excerpt(unknown[0])} is not known. Write the cell without it.`);
  const cell = cellOf(text.replace(/\\([{}&%#_])|[{}]/g, "$1"));
  if (/^[\d*]+\s+[\d*]+$/.test(String(cell)))
    refuse(`${excerpt(text)} is two cells in one. Add a & or a \\\\.`);
  return [cell, ...Array<Cell>(Math.max(0, Number(span?.[1] ?? 1) - 1)).fill("")];
}
