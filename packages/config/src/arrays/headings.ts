import { refuse, STAR } from "@splfr/core";
import { TOTAL_HEADING } from "../text/words.js";
import { type Cell, hasStar, kindOf, type Row } from "./cells.js";
import {
  isCounting,
  isDistinct,
  isFreeColumn,
  isNumberedOn,
  lacksOneStar,
  recurIn,
  standsOut,
} from "./edges.js";
import { checkRectangle, kindsIn } from "./margins.js";
import { type Edges, NOT_CODE, type Sheet } from "./sheet.js";
import { moveHeadingsUp, moveLabelsLeft } from "./sides.js";
import { spareHeadings } from "./stars.js";

/** A rectangle of stars and labels, and the headings that stood around it. */
export interface Table {
  readonly body: Row[];
  readonly rowHeadings?: readonly string[];
  readonly columnHeadings?: readonly string[];
}

/**
 * Takes the headings off. A PDA stays one when it gains a row of new symbols, so no later check would notice
 * headings that were read as a row: what could be either is refused.
 */
export function withoutHeadings(rows: Row[], sheet: Sheet, star?: Cell): Table {
  const { source } = sheet;
  if (!sheet.edges) moveHeadingsUp(rows, star);
  const moved = moveLabelsLeft(rows, sheet, star);
  if (!moved && star !== undefined && rows.length > 1 && !sheet.isBracketed) spareHeadings(rows, star);
  const declared = moved ?? sheet.edges;
  const [first, second] = rows;
  const lacksCorner =
    second?.cells.length === first.cells.length + 1 &&
    (declared
      ? declared.top && declared.left
      : !hasStar(first) && rows.some(hasStar) && isDistinct(first.cells) && isFreeColumn(rows.slice(1)));
  if (lacksCorner) first.cells.unshift("");
  checkRectangle(rows, sheet);

  const { top, left } = declared ?? findEdges(rows, sheet);
  const body = rows.slice(Number(top));
  const total = left && body.find(({ cells }) => TOTAL_HEADING.test(String(cells[0])));
  if (total) refuse(`${source}, line ${total.line}: a row of totals is no part of an array. Remove it.`);
  const rowHeadings = left ? body.map(({ cells }) => String(cells.shift())) : undefined;
  if (!declared) refuseStrayRow(body, sheet);
  return { body, rowHeadings, columnHeadings: top ? first.cells.slice(Number(left)).map(String) : undefined };
}

function findEdges(rows: readonly Row[], { source, remark, ruled }: Sheet): Edges {
  const [first, ...rest] = rows;
  const [corner, ...across] = first.cells;
  if (rest.length === 0) return { top: false, left: false };
  const mayBeTop = !hasStar(first);
  if (mayBeTop && corner === "" && rest.every(({ cells }) => cells[0] !== STAR))
    return { top: true, left: true };
  const mayBeLeft = across.length > 0 && corner !== STAR && isFreeColumn(rest);
  if (!mayBeTop && !mayBeLeft) return { top: false, left: false };

  const inner = kindsIn(rest, 1);
  const isNamed = inner.size > 0 && !["blank", "number", ...inner].includes(kindOf(corner));
  const starred = rows.some(hasStar);
  const side = rest.map(({ cells }) => cells[0]);
  // Under A B C or U1 U2 U3, a column of what look like symbols is a user who lacks its star.
  const isUser =
    across.every((cell) => kindOf(cell) === kindOf(corner)) &&
    side.every((cell) => inner.has(kindOf(cell))) &&
    (!isCounting(side) || /^(A|.*[01])$/.test(String(corner)));
  if (mayBeTop && mayBeLeft && isNamed && !isUser && starred && isDistinct(across))
    return { top: true, left: true };

  const mayBeBoth = mayBeTop && mayBeLeft;
  const unsure = (edge: "top" | "left"): never =>
    refuse(
      `${source}, line ${first.line}: the first ${edge === "top" ? "row" : "column"} has no star, and may be headings or symbols. ` +
        `Add the comment "${remark} headings: ${mayBeBoth ? "both" : edge}" or "${remark} headings: none" above the array` +
        (mayBeBoth ? ', or "top" or "left" for one edge.' : "."),
    );
  const isHeadings = (edge: "top" | "left", cells: Cell[], others: readonly Row[], from: number): boolean => {
    if (!isDistinct(cells)) return false;
    if (standsOut(cells, kindsIn(others, from))) return true;
    if (edge === "left" && ruled?.left && starred && isCounting(cells) && !lacksOneStar(others, 0))
      return true;
    // pandas numbers its columns from 0.
    if (edge === "top" && !mayBeLeft && cells[0] === 0 && isCounting(cells) && recurIn(cells, others))
      return true;
    const own = new Set(cells);
    if (others.some((row) => row.cells.some((cell, n) => n >= from && own.has(cell))))
      return isCounting(cells) && unsure(edge);
    // New numbers down the side are a column that lacks its stars, which the checker will say.
    const plausible =
      edge === "top" ? !isNumberedOn(cells, others) : isCounting(cells) || kindOf(cells[0]) !== "number";
    return starred && plausible && unsure(edge);
  };
  const top = mayBeTop && isHeadings("top", first.cells, rest, 0);
  const body = top ? rest : rows;
  const down = body.map(({ cells }) => cells[0]);
  return { top, left: mayBeLeft && isHeadings("left", down, body, 1) };
}

/** Refuses words that are as many as a row's cells, such as a caption or repeated headings. */
function refuseStrayRow(body: readonly Row[], { source, remark }: Sheet): void {
  const kinds = kindsIn(body.filter(hasStar));
  const isForeign = (cell: Cell): boolean =>
    !kinds.has(kindOf(cell)) &&
    (kindOf(cell) === "word" || (kindOf(cell) === "letter" && kinds.has("number")));
  const stray = body.find((row) => !hasStar(row) && row.cells.some(isForeign));
  if (stray && /\w\(/.test(stray.cells.slice(0, 9).join(" ")))
    refuse(
      `${source}, line ${stray.line}: this looks like code, and is no matrix that splfr knows. ${NOT_CODE}`,
    );
  if (stray) {
    refuse(
      `${source}, line ${stray.line}: this is text with no star, and does not look like a row of an array. ` +
        `Remove it, or add the comment "${remark} headings: none" if it is one.`,
    );
  }
}
