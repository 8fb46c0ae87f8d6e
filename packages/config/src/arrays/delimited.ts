import { LIMITS, refuse, STAR } from "@splfr/core";
import { cellsOf } from "../text/csv.js";
import { type Line, linesOf } from "../text/decode.js";
import { type Cell, cellOf, gather, type Row } from "./cells.js";
import { edgesAboveRule } from "./edges.js";
import { PROMPT, RESULT, type Sheet } from "./sheet.js";

const SPACE = " ";
/** Where two cut a file equally well, the earlier wins. */
const SEPARATORS = ["\t", ";", "|", ",", SPACE];
const SAMPLE_LINES = 64;
const MAX_CELLS = LIMITS.cells + 2;

const COMMENT = /^\s*"?(#(?!\d|[A-Z/]+\d?[!?]|N\/A)|%|\/\/|sep=.\s*$)/;
/** A line that was typed into a console, the name of what it prints, or the size of that. */
const CONSOLE = new RegExp(String.raw`^\s*(${PROMPT}|\p{L}[\w.]*\s*=\s*$|\d+ ?[×x] ?\d+ \p{L}{4})`, "u");
const LEAD = new RegExp(String.raw`^ *(${RESULT}|\p{L}\w? *=(?= |$))`, "u");
/** MATLAB and Octave print a wide matrix in blocks of columns. */
const BLOCK = /^\s*Columns? \d+( (through|and) \d+)?:?\s*$/;
const MARKDOWN_RULE = /^\|?(\s*:?-+:?\s*\|)+(\s*:?-+:?)?$/;
const RULE = /^(?=.*[-=_─═]{3})[-=_+|:\s\u2500-\u257f]*$/;
/** The pieces of tall brackets, as a PDF gives them. */
const TALL_BRACKETS = /[\u239b-\u23ad\uf8eb-\uf8fb]/g;
const WORD =
  /(?:user(?! \d+ +\d+ +\d)|packet|subfile|row|column|table|example) \d+(?!\S)|"[^"]*"|(?:[{(][^{}()]{0,200}[})]|\S){1,100000}/giu;

/** The rows of text or CSV, cut by the separator that sets most stars apart. */
export function delimitedSheet(text: string, source: string): Sheet {
  const rows = gather(rowsOf(text, source), source);
  const content = rows
    .slice(0, 5)
    .filter(({ cells }) => !cells.every((cell) => /^[-=]+$/.test(String(cell))));
  const edges = edgesAboveRule(content, () => {
    const lines = text.split("\n", content[1].line + 1);
    const [first, second] = content.map(({ line }) => lines.at(line) ?? "");
    return /^[-=+|:\s\u2500-\u257f]+$/.test(first) && first.trim() !== "" && first !== second;
  });
  return { source, rows, remark: "#", edges };
}

function* rowsOf(text: string, source: string): Generator<Row> {
  const sample: string[] = [];
  for (const line of contentOf(text)) if (sample.push(line.text.slice(0, 2 ** 16)) === SAMPLE_LINES) break;
  const [{ separator }] = SEPARATORS.map((separator) => fit(sample, separator))
    .filter(({ separator, width }) => width > 1 || separator === SPACE)
    .sort((a, b) => b.stars - a.stars || a.flaws - b.flaws);
  const blocks: Row[][] = [];
  for (const { text: line, number } of contentOf(text)) {
    if (BLOCK.test(line) && (blocks.length > 0 || /Columns 1 /.test(line))) {
      blocks.push([]);
      continue;
    }
    const cells =
      split(line, separator) ??
      refuse(`${source}, line ${number}: the quotes do not pair up. Keep each quoted cell on one line.`);
    if (blocks.length === 0) yield { line: number, cells };
    else blocks[blocks.length - 1].push({ line: number, cells });
  }
  yield* sideBySide(blocks, source);
}

function sideBySide([first = [], ...others]: readonly Row[][], source: string): Row[] {
  if (others.some(({ length }) => length !== first.length))
    refuse(
      `${source} has blocks of columns with unequal numbers of rows. Copy all that was printed, and no more.`,
    );
  return first.map(({ line, cells }, n) => ({
    line,
    cells: cells.concat(others.flatMap((block) => block[n].cells)),
  }));
}

function* contentOf(whole: string): Generator<Line> {
  let withBars = 0;
  let last = "";
  for (const { text: line, number } of linesOf(whole)) {
    if (COMMENT.test(line) || RULE.test(line) || CONSOLE.test(line)) continue;
    // Markdown's rule is a table's second line. Elsewhere, single dashes may be cells.
    if (line.includes("|") && ++withBars === 2 && !last.includes(STAR) && MARKDOWN_RULE.test(line.trim()))
      continue;
    last = line;
    const text = line
      .replace(/\s(#|%|\/\/)(\s.*)?$/, "")
      .replace(TALL_BRACKETS, "")
      .replace(LEAD, "")
      .replaceAll("│", "|");
    if (!/^[[\]()]?$/.test(text.trim())) yield { text, number };
  }
}

interface Fit {
  readonly separator: string;
  readonly stars: number;
  readonly width: number;
  readonly flaws: number;
}

function fit(sample: readonly string[], separator: string): Fit {
  const rows = sample.map((line) => split(line, separator) ?? []);
  const starred = rows.filter((cells) => cells.includes(STAR));
  const body = starred.length > 0 ? starred : rows.slice(-1);
  const width = Math.max(0, ...body.map((cells) => cells.length));
  // Tabs that only line cells up leave rows of several lengths, or two cells in one.
  const isFlawed = (cells: Cell[]): boolean =>
    separator === "\t" &&
    (cells.length !== width || cells.some((cell) => /^[\d*]+ +[\d*]/.test(String(cell)))) &&
    !cells.includes("", -1);
  const stars = starred.flat().filter((cell) => cell === STAR).length;
  return { separator, stars, width, flaws: body.filter(isFlawed).length };
}

function split(line: string, separator: string): Cell[] | undefined {
  if (separator === SPACE) {
    const words = /["{(\p{L}]/u.test(line) ? line.match(WORD) : line.trim().split(/\s+/, MAX_CELLS);
    // Among spaces, a bar is a rule between columns.
    return words?.filter((word) => word !== "|").map(cellOf);
  }
  const framed = separator === "|" ? line.trim().replace(/^\|(.*)\|$/, "$1") : line;
  if (line.includes('"') || !/[{([]/.test(line)) return cellsOf(framed, separator, MAX_CELLS)?.map(cellOf);
  // Nobody quotes the comma in {1,2} when typing by hand.
  const hidden = framed.replace(/[{(][^{}()]*[})]|\[[^[\]]*\]/g, (label) =>
    label.replaceAll(separator, "\0"),
  );
  return hidden.split(separator, MAX_CELLS).map((cell) => cellOf(cell.replaceAll("\0", separator)));
}
