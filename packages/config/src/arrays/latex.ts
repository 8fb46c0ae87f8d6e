import { refuse } from "@splfr/core";
import { excerpt } from "../text/words.js";
import { gather } from "./cells.js";
import { edgesAboveRule } from "./edges.js";
import { GROUP, LOOKS, OPTION, rowsOf } from "./latex-rows.js";
import type { Sheet } from "./sheet.js";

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
    ...turnOf(text.slice(0, begin.index).slice(-100), text.slice(after, after + 100), source),
  };
}

/** What the superscripts before and after an array say of its transpose. */
function turnOf(before: string, after: string, source: string): Pick<Sheet, "transposed" | "warnings"> {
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
