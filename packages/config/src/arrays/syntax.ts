/** Tells a file's syntax from its content, and cuts it into cells. */
import { refuse } from "@splfr/core";
import { decodeText } from "../text/decode.js";
import { INPUT_LIMITS } from "../text/limits.js";
import { delimitedSheet } from "./delimited.js";
import { jsonSheet } from "./json.js";
import { isLatex, latexSheet } from "./latex.js";
import { literalSheet } from "./literal.js";
import type { Edges, Sheet } from "./sheet.js";

const DECLARATION = /^[ \t"]*(?:#|%|\/\/) *headings *: *(none|top|left|both)\b/im;

/** Files that hold an array but are no text, by how they start. */
const BINARY: readonly [start: string, what: string][] = [
  ["PK\x03\x04", "a workbook, or another ZIP archive. Save the sheet with the array as CSV"],
  ["\xd0\xcf\x11\xe0", "a workbook, or another Office file. Save the sheet with the array as CSV"],
  ["\x93NUMPY", "in numpy's binary format. Write the array as text, with numpy.savetxt"],
  ["MATLAB 5.0 MAT", "in MATLAB's binary format. Write the array as CSV, with writematrix"],
  ["MATLAB 7.3 MAT", "in MATLAB's binary format. Write the array as CSV, with writematrix"],
];

export function textOf(input: Uint8Array | string, source: string): string {
  const start = typeof input === "string" ? "" : String.fromCharCode(...input.subarray(0, 16));
  const binary = BINARY.find(([mark]) => start.startsWith(mark));
  if (binary) refuse(`${source} is ${binary[1]}.`);
  return decodeText(input, source, INPUT_LIMITS.arrayBytes).replace(/^```\w*$/gm, "");
}

export function sheetOf(text: string, source: string): Sheet {
  const sheet =
    jsonSheet(text, source) ??
    (isLatex(text) ? latexSheet(text, source) : (literalSheet(text, source) ?? delimitedSheet(text, source)));
  return { ...sheet, edges: declaredEdges(text) ?? sheet.edges };
}

/** What a comment such as `# headings: top` says. */
function declaredEdges(text: string): Edges | undefined {
  const word = DECLARATION.exec(text)?.[1].toLowerCase();
  if (word === undefined) return undefined;
  return { top: word === "top" || word === "both", left: word === "left" || word === "both" };
}
