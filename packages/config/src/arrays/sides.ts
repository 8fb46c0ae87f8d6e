/** Moves headings from the bottom and the right of a table to the top and the left, where most tables have them. */
import { findFaults, STAR } from "@splfr/core";
import { asTyped, type Cell, hasStar, kindOf, type Row } from "./cells.js";
import { HEADING, isCounting, isDistinct, isNumbered, lacksOneStar, standsOut } from "./edges.js";
import { kindsIn } from "./margins.js";
import type { Edges, Sheet } from "./sheet.js";

/** How much an outer column looks like the rows' labels. */
const FIT = { none: 0, distinct: 1, counting: 2, standsOut: 3 };

/** Where the last row names the columns, makes it the first. */
export function moveHeadingsUp(rows: Row[], star?: Cell): void {
  const [body, last] = [rows.slice(0, -1), rows[rows.length - 1]];
  const width = rows[0].cells.length;
  if (body.length < 2 || width < 2 || !hasStar(rows[0]) || !haveWidth(body, width)) return;
  // Other words may be a caption.
  const areNames = isNumbered(last.cells) || last.cells.every((cell) => kindOf(cell) === "letter");
  if (
    (areNames &&
      last.cells.length === width &&
      isDistinct(last.cells) &&
      standsOut(last.cells, kindsIn(body))) ||
    [0, width - 1].some((side) => fitOf(body, side, star) > FIT.none && headsColumns(last, body, side, star))
  )
    rows.unshift(...rows.splice(-1));
}

/** Where the rows' labels stand on the right, puts them on the left, and gives the edges that are then headings. */
export function moveLabelsLeft(
  rows: readonly Row[],
  { ruled, edges }: Sheet,
  star?: Cell,
): Edges | undefined {
  const [first, ...rest] = rows;
  const right = rows[rows.length - 1].cells.length - 1;
  if (right < 1 || rest.length === 0 || !haveWidth(rest, right + 1) || fitOf(rest, right, star) === FIT.none)
    return undefined;
  const across = first.cells.slice(0, right);
  const isHeaded = headsColumns(first, rest, right, star);
  const top =
    isHeaded ||
    (!hasStar(first) &&
      (edges?.top === true ||
        (first.cells.at(right) ?? "") === "" ||
        (first.cells.length === right + 1 && standsOut(across, kindsIn(without(rest, right))))));
  const body = top ? rest : rows;
  if (body.length < 2 || !haveWidth(body, right + 1) || !without(body, right).some(hasStar)) return undefined;

  const labels = columnOf(body, right);
  const fit = fitOf(body, right, star);
  // Any other column without a star is a fault of the array, which must not vanish with it.
  const areLabels =
    fit === FIT.standsOut
      ? ruled?.right === true ||
        isNumbered(labels) ||
        labels.every((label) => HEADING.test(String(label)) || kindOf(label).startsWith("list"))
      : ruled?.right === true && isCounting(labels) && !lacksOneStar(body, right);
  if (!isHeaded && !areLabels) return undefined;
  // Unless a corner shows the side, either outer column may hold the labels, and the left one wins a tie.
  // A 0 on the left may be pandas' first.
  const lacksCorner = first.cells.length === right;
  const mayBeLeft =
    fitOf(body, 0, lacksCorner ? star : undefined) >= (labels.includes(STAR) ? FIT.distinct : fit);
  if (mayBeLeft && (lacksCorner || !isHeaded)) return undefined;
  if (top) first.cells = ["", ...across];
  for (const { cells } of body) cells.unshift(...cells.splice(-1));
  return { top, left: true };
}

/** Whether a row names all columns but `side`. Its cell there is a corner: missing, empty, or unlike the names. */
function headsColumns({ cells }: Row, body: readonly Row[], side: number, star?: Cell): boolean {
  const lacksCorner = cells.length < body[0].cells.length;
  const corner = lacksCorner ? "" : cells[side];
  const across = lacksCorner ? cells : cells.toSpliced(side, 1);
  const names = asTyped(across, star);
  if (names.length !== body[0].cells.length - 1 || names.length < 2 || !isDistinct(names)) return false;
  const kinds = kindsIn(without(body, side));
  if (!across.includes(STAR) && standsOut(names, kinds))
    return corner === STAR ? star === "" : isUnlike(corner, names);
  // If a star in the corner makes a PDA of it all, this may be an array that has lost that star.
  return (
    (isCounting(names) || isNumbered(names)) &&
    corner !== STAR &&
    !kinds.has(kindOf(corner)) &&
    isUnlike(corner, columnOf(body, side)) &&
    findFaults([across.toSpliced(side, 0, STAR), ...body.map((row) => row.cells)], 1).length > 0
  );
}

function isUnlike(cell: Cell, others: readonly Cell[]): boolean {
  return isNumbered(others)
    ? !isNumbered([...others, cell])
    : others.every((other) => kindOf(other) !== kindOf(cell));
}

function fitOf(body: readonly Row[], side: number, star?: Cell): number {
  const column = columnOf(body, side);
  if (isCounting(asTyped(column, star)) && column.includes(STAR)) return FIT.counting;
  if (column.includes(STAR) || !isDistinct(column)) return FIT.none;
  if (standsOut(column, kindsIn(without(body, side)))) return FIT.standsOut;
  return isCounting(column) || isNumbered(column) ? FIT.counting : FIT.distinct;
}

const haveWidth = (rows: readonly Row[], width: number): boolean =>
  rows.every(({ cells }) => cells.length === width);
const columnOf = (rows: readonly Row[], column: number): Cell[] => rows.map(({ cells }) => cells[column]);
const without = (rows: readonly Row[], column: number): Row[] =>
  rows.map(({ line, cells }) => ({ line, cells: cells.toSpliced(column, 1) }));
