/** Finds the array in a piece of LaTeX, and cuts it into rows and cells. */
import { refuse } from "@splfr/core";
import { excerpt, within } from "../text/words.js";
import { type Cell, cellOf, gather, type Row } from "./cells.js";
import { edgesAboveRule } from "./edges.js";
import type { Sheet } from "./sheet.js";

const GROUP = String.raw`\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}`;

/** It ends at the next bracket of either kind, or each unclosed one would cost a search to the end of the line. */
const OPTION = String.raw`(?:\[[^[\]\n]*\]\s*)?`;

const ROW_END = /(?:\\\\|\\cr\b|\\tabularnewline\b)(?:\[-?[\d.]+ *[a-z]{2}\])?|$/g;

/** Commands that change only how a cell looks, with the arguments that are not its content. */
const LOOKS = new RegExp(
  String.raw`\\(?:(?:(?:text|cell|row)?color|colorbox|cline|hhline|BAhhline|begin\s*\{block\}|end|cmidrule(?:\(\w*\))?|[hv]space|phantom)\s*${OPTION}${GROUP}` +
    String.raw`|(?:(?:BA)?h(?:dash)?line|Hline|(?:top|mid|bottom)rule|(?:math|text)(?:bf|it|rm|sf|tt)|text|bm|boldsymbol|boxed|[fm]box` +
    String.raw`|emph|underline|bf|it|rm|left|right|q?quad|small|displaystyle)(?![a-zA-Z])|[,;:! ()])|[$~]`,
  "g",
);

const MOST_SPAN = 9999;

const SPAN = new RegExp(String.raw`^\s*\\multicolumn\s*\{(\d{1,4})\}\s*${GROUP}`);

const ENVIRONMENTS = [
  String.raw`(?:tabular[*x]\}\s*${GROUP}|(?:array|tabular|longtable|blockarray|[pbBvV]?NiceArray|NiceTabular)\})` +
    String.raw`\s*${OPTION}(?<columns>${GROUP})(?:\s*\[[a-z][^[\]\n]*\])?`,
  String.raw`[pbBvV]?(?:small)?matrix(?:\*\}${OPTION}|\})`,
  String.raw`[pbBvV]?NiceMatrix\}\s*${OPTION}`,
];
const BEGIN = new RegExp(
  String.raw`\\begin\s*\{(?:${ENVIRONMENTS.join("|")})|\\(?<command>[kb]?bordermatrix|p?matrix)\s*\{`,
  "g",
);
const END = /\\end(?!\s*\{block\})\s*(?:\{[\w*]*\})?/g;
/** What makes a superscript a transpose, once its braces, fonts and spacing are gone. */
const TRANSPOSE = /^(\\top|\\intercal|\\tr(ans(pose)?)?|\\T|\\prime|[Tt⊤'])$/;
const SUPERSCRIPT = String.raw`(?:\^\s*(${GROUP}|\\[a-zA-Z]+|\S)|('))`;
const SUPERSCRIPT_AFTER = new RegExp(
  String.raw`^(?:\s|[)\]}]|\\right|\\[!,]|_\s*(?:${GROUP}|\w))*${SUPERSCRIPT}`,
);
const SUPERSCRIPT_BEFORE = new RegExp(String.raw`${SUPERSCRIPT}[\s}]*&?=[^=]{0,20}$`);

/** Whether a text is LaTeX: an environment, or only the rows of one. */
export function isLatex(text: string): boolean {
  return /^[^#%\n]*\\(begin|[a-z]*matrix)\s*\{|^[^#%&\n]*&.*\\\\/m.test(text);
}

/** The rows of the one array, matrix or tabular in a piece of LaTeX. */
export function latexSheet(whole: string, source: string): Sheet {
  const text = whole.replace(/\\[\\%]|%.*/g, (found) => (found.startsWith("%") ? "" : found));
  const lineAt = lineCounter(text);
  const [begin, second] = text.matchAll(BEGIN);
  if (second)
    refuse(`${source}, line ${lineAt(second.index)}: a second array starts here. Keep one in a file.`);
  if (!begin && text.includes("\\begin"))
    refuse(
      `${source} has no array, matrix or tabular environment that is known. Put the rows in one of those.`,
    );
  if (!begin) return { source, rows: gather(rowsOf(text, lineAt, source), source), remark: "%" };

  const start = begin.index + begin[0].length;
  const isCommand = begin.groups?.command !== undefined;
  const { end, after } =
    (isCommand ? closingBrace(text, start) : closingEnd(text, start)) ??
    refuse(
      `${source}, line ${lineAt(start)}: the array is not closed. Add its ${isCommand ? "}" : "\\end"}.`,
    );
  const [body] = text.slice(start, end).split("\\CodeAfter", 1);
  const rows = gather(
    rowsOf(body, (offset) => lineAt(start + offset), source),
    source,
  );
  const { edges, ruled } = bordersOf(begin[0], begin.groups?.columns ?? "");
  return {
    source,
    rows: begin[0].includes("last-row") ? rows.slice(0, -1) : rows,
    remark: "%",
    ruled,
    edges: edges ?? edgesAboveRule(rows, () => hasRuleUnderFirst(body)),
    ...transpositionOf(text.slice(0, begin.index).slice(-100), text.slice(after, after + 100), source),
  };
}

/** What the superscripts before and after an array say of its transpose. */
function transpositionOf(
  before: string,
  after: string,
  source: string,
): Pick<Sheet, "transposed" | "warnings"> {
  const [ofName, ofArray] = [SUPERSCRIPT_BEFORE.exec(before), SUPERSCRIPT_AFTER.exec(after)].map((found) =>
    (found?.at(1) ?? found?.at(2))?.replace(LOOKS, "").replace(/[{}\s]/g, ""),
  );
  const transposed = TRANSPOSE.test(ofArray ?? "");
  const doubts = [
    ...(ofArray !== undefined && !transposed
      ? [`has the superscript ${excerpt(ofArray)}, which was passed over`]
      : []),
    ...(ofName !== "'" && TRANSPOSE.test(ofName ?? "")
      ? ["names its array as a transpose, and was read as it is printed"]
      : []),
  ];
  return {
    transposed,
    warnings: doubts.map(
      (doubt) => `${source} ${doubt}. If its rows are users, add +transpose after the file's name.`,
    ),
  };
}

/** Gives the line of each offset, which must not fall from one call to the next. */
function lineCounter(text: string): (offset: number) => number {
  let [line, counted] = [1, 0];
  return (offset) => {
    for (; counted < offset; counted++) if (text[counted] === "\n") line++;
    return line;
  };
}

/** Where an array's rows end, and where what follows it starts. */
type Closing = { end: number; after: number } | undefined;

function closingEnd(text: string, start: number): Closing {
  END.lastIndex = start;
  const found = END.exec(text);
  return found ? { end: found.index, after: END.lastIndex } : undefined;
}

function closingBrace(text: string, start: number): Closing {
  let depth = 1;
  for (const { index, 0: mark } of text.slice(start).matchAll(/\\.|[{}]/g)) {
    depth += Number(mark === "{") - Number(mark === "}");
    if (depth === 0) return { end: start + index, after: start + index + 1 };
  }
  return undefined;
}

function hasRuleUnderFirst(body: string): boolean {
  const [, second, third] = body.split("\\\\", 3).map((row) => /\\(hline|midrule)/.test(row));
  return second && !third;
}

/** What an array's opening says of its headings. */
function bordersOf(opening: string, columns: string): Pick<Sheet, "edges" | "ruled"> {
  const has = (word: string): boolean => opening.includes(word);
  // A rule sets a column apart only if it is the one rule between columns.
  const inner = columns
    .replace(/\s/g, "")
    .slice(1, -1)
    .replace(/^\|+|(?<!\|)\|+$/g, "");
  const edges = { top: has("border") || has("first-row"), left: has("border") || has("first-col") };
  return {
    edges: edges.top || edges.left ? edges : undefined,
    ruled: {
      left: /^[lcr]\|+[^|]+$/.test(inner) || has("blockarray"),
      right: /^[^|]+\|+[lcr]$/.test(inner) || has("blockarray") || has("last-col"),
    },
  };
}

function* rowsOf(body: string, lineAt: (offset: number) => number, source: string): Generator<Row> {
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
