import { refuse } from "@splfr/core";
import { parseJson } from "../text/json.js";
import { isRecord } from "../text/words.js";
import { type Cell, cellOf, type Row } from "./cells.js";

/** Whether a text is JSON. A row of labels may start with a bracket too, as in `{1,2}`. */
export function isJson(text: string): boolean {
  const start = text.slice(0, 2 ** 16).replace(/\/\/.*|\/\*[^]*?(?:\*\/|$)|\s/g, "");
  return /^(\[[[\]{"]|\{["}])/.test(start);
}

/** The rows of a list of lists, or of an object with such a list as `rows`. */
export function* jsonRows(text: string, source: string): Generator<Row> {
  const { value, itemLines: lines } = parseJson(text, source, { listKey: "rows" });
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
