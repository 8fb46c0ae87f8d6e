import { refuse, SplfrError } from "@splfr/core";
import { parseJson } from "../text/json.js";
import { isRecord } from "../text/words.js";
import { type Cell, cellOf, gather, type Row } from "./cells.js";
import type { Sheet } from "./sheet.js";

/** The rows of a list of lists, or of an object with such a list as `rows`. Nothing, if the text is no JSON. */
export function jsonSheet(text: string, source: string): Sheet | undefined {
  // A row of labels may start with a bracket too, as in `{1,2}`.
  const start = text.slice(0, 2 ** 16).replace(/\/\/.*|\/\*[^]*?(?:\*\/|$)|\s/g, "");
  if (!/^(\[[[\]{"]|\{["}])/.test(start)) return undefined;
  let json;
  try {
    json = parseJson(text, source, { listKey: "rows" });
  } catch (error) {
    // Many languages write a list nearly as JSON does, and MATLAB starts its cells with a brace.
    const isObject = /^\{(\}|"[^"]*":)/.test(start);
    if (error instanceof SplfrError && !isObject && !error.message.includes("the limit")) return undefined;
    throw error;
  }
  const rows = gather(rowsOf(json.value, json.itemLines, source), source);
  return { source, rows, remark: "//", isBracketed: true, blank: "null" };
}

function* rowsOf(value: unknown, lines: readonly number[], source: string): Generator<Row> {
  const rows = isRecord(value) ? value.rows : value;
  if (!Array.isArray(rows)) refuse(`${source} has no "rows". Write the array like [["*", 1], [1, "*"]].`);
  for (const [n, row] of rows.entries()) {
    const line = lines[n];
    if (!Array.isArray(row) || row.length === 0 || row.some(isRecord))
      refuse(
        `${source}, line ${line}: row ${n + 1} is not a list of stars and symbols. Write it like ["*", 1].`,
      );
    yield { line, cells: row.map(cellIn) };
  }
}

function cellIn(value: unknown): Cell {
  return value === null ? "" : cellOf(typeof value === "string" ? value : JSON.stringify(value));
}
