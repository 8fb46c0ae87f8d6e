/** Stars that a file writes as something else, since a matrix of numbers cannot hold `*`. */
import { refuse, STAR } from "@splfr/core";
import { excerpt } from "../text/words.js";
import { asTyped, type Cell, cellOf, isBlank, type Row } from "./cells.js";
import { isCounting, isDistinct, standsOut } from "./edges.js";
import { kindsIn, withoutMargins } from "./margins.js";
import type { Sheet } from "./sheet.js";

/** A star is the most frequent cell of a PDA, but headings may put a few others ahead of it. */
const MOST_GUESSES = 4;
const MOST_COUNTED = 2 ** 16;
const NO_VALUE = /^((np\.|numpy\.|math\.)?nan|none|null|na|<na>|)$/i;

/** The cells that may stand for a star, the most frequent first. */
export function likelyStars(rows: readonly Row[]): Cell[] {
  const counts = new Map<Cell, number>();
  for (const { cells } of rows) {
    for (const cell of cells) {
      if (counts.size < MOST_COUNTED || counts.has(cell)) counts.set(cell, (counts.get(cell) ?? 0) + 1);
    }
  }
  const ranked = [...counts].filter(([, count]) => count > 1).sort((a, b) => b[1] - a[1]);
  return ranked.slice(0, MOST_GUESSES).map(([cell]) => cell);
}

/** The cell that somebody means by a token, if the rows have it. `nan` also finds `NaN`, `None` or an empty cell. */
export function starNamed(token: string, rows: readonly Row[]): Cell | undefined {
  const typed = cellOf(token);
  if (rows.some(({ cells }) => cells.includes(typed))) return typed;
  return NO_VALUE.test(token) ? likelyStars(rows).find((cell) => NO_VALUE.test(String(cell))) : undefined;
}

/** What messages call the cells that hold a star. */
export function describeStar(star: Cell, { blank }: Sheet): string {
  return star === ""
    ? (blank ?? "an empty cell")
    : typeof star === "number"
      ? String(star)
      : excerpt(star).replaceAll("\\\\", "\\");
}

/** The rows without their margins and rules, and with `*` for each `star` that is no heading. */
export function starredRows(sheet: Sheet, star?: Cell): Row[] {
  const trimmed = (rows: Row[]): Row[] => (sheet.isBracketed ? rows : withoutMargins(rows));
  const starred = (rows: Row[]): Row[] =>
    rows.map(({ line, cells }) => ({ line, cells: cells.map((cell) => (cell === star ? STAR : cell)) }));
  const content = sheet.isBracketed ? sheet.rows : withoutRules(sheet.rows, star);
  if (star === undefined) return trimmed(content);
  // Margins are recognised by having no star. If the star is the empty cell, they must be trimmed before it is replaced.
  return star === "" ? starred(trimmed(content)) : trimmed(starred(content));
}

/** Drops rows of dashes. Where a dash is the star, those are rules only if they frame the table. */
function withoutRules(rows: Row[], star?: Cell): Row[] {
  const isRule = (row: Row | undefined): boolean =>
    row !== undefined &&
    !isBlank(row) &&
    row.cells.every((cell) => typeof cell === "string" && /^:?[-=]*:?$/.test(cell));
  if (!/^-+$/.test(String(star))) return rows.filter((row) => !isRule(row));
  return isRule(rows[0]) && isRule(rows.at(-1)) ? rows.slice(1, -1) : rows;
}

/** Under a corner that is empty or missing, both edges are headings, although a 0 there looks like a star. */
export function spareHeadings([first, ...rest]: Row[], star: Cell): void {
  const top = asTyped(first.cells, star);
  const lacksCorner = top.length === rest[0].cells.length - 1;
  const across = lacksCorner ? top : top.slice(1);
  const down = asTyped(
    rest.map(({ cells }) => cells[0]),
    star,
  );
  if (!(lacksCorner || top[0] === "") || !isDistinct(across) || !isDistinct(down)) return;
  if (star === "" && !lacksCorner && !areHeadings(across, down, rest)) return;
  first.cells = top;
  rest.forEach(({ cells }, n) => (cells[0] = down[n]));
}

/**
 * With empty cells for stars, the array `* 1 2 / 1 * 3 / 2 3 *` looks like a table with headings. If those edges are
 * symbols, no inner cell repeats one, and a wrong cell makes only one do so.
 */
function areHeadings(across: readonly Cell[], down: readonly Cell[], rest: readonly Row[]): boolean {
  const kinds = kindsIn(rest, 1);
  if (standsOut(across, kinds) || standsOut(down, kinds)) return true;
  const edges = new Set([...across, ...down]);
  const repeats = rest.flatMap(({ cells }) => cells.slice(1).filter((cell) => edges.has(cell)));
  return isCounting(across) && isCounting(down) && repeats.length > 1;
}

/** Where each user has one symbol, an empty column is refused: it may be a margin, or a user whose symbol is missing. */
export function checkEmptyColumns({ source, rows, isBracketed }: Sheet): void {
  if (isBracketed) return;
  const filled = (rows.at(0)?.cells ?? []).map(
    (_, n) => rows.filter(({ cells }) => (cells[n] ?? "") !== "").length,
  );
  if (filled.includes(0) && filled.every((count) => count <= 1))
    refuse(
      `${source}: column ${filled.indexOf(0) + 1} is empty, and may be a margin or a user without a symbol. Remove it, or write the stars as *.`,
    );
}

/** Whether people write a star so, and seldom a symbol. */
export function looksLikeStar(cell: Cell): boolean {
  return NO_VALUE.test(String(cell)) || /^(0|-\d+|x|\\[a-z]+|[^\p{L}\p{N}]+)$/iu.test(String(cell));
}
