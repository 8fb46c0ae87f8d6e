import { type Demand, type Field, type FileList, refuse } from "@splfr/core";
import { decodeText, linesOf, refusingLongRuns } from "../text/decode.js";
import { INPUT_LIMITS } from "../text/limits.js";
import { counted, within } from "../text/words.js";
import { demandOf, type Entry, isDemand, type Library } from "./demand.js";
import { listEntries } from "./json.js";
import { indexNames } from "./names.js";
import { findRoster, rosterEntries } from "./roster.js";
import { findHeader, tableEntries } from "./table.js";

/** Demands past the last user's are counted for the message, but no further than this. */
const MOST_SURPLUS = 100;

/**
 * Reads one demand for each user, in order, from lines of text, JSON or CSV. `names` are those of the
 * library's files, and `source` is what errors call the input.
 *
 * @example
 * ```js
 * import { readDemands } from "@splfr/config/demands";
 * import { GF } from "@splfr/core";
 *
 * const context = { source: "demands.txt", names: ["a.bin", "b.bin"], field: GF(256), users: 3 };
 * console.log(readDemands("b.bin\na.bin + 2*b.bin\n-", context)); // [ 1, [ 1, 2 ], null ]
 * ```
 */
export function readDemands(
  input: Uint8Array | string,
  context: { source: string; names: readonly string[]; field: Field; users: number },
): Demand[];
/** With `lists`, a demand may be a folder, or in JSON `{"files": ["a.bin", "fonts/"]}`. */
export function readDemands(
  input: Uint8Array | string,
  context: { source: string; names: readonly string[]; field: Field; users: number; lists: boolean },
): (Demand | FileList)[];
export function readDemands(input: Uint8Array | string, context: Context): (Demand | FileList)[] {
  const text = decodeText(input, context.source, INPUT_LIMITS.demandsBytes);
  return refusingLongRuns(context.source, () => demandsIn(text, context));
}

interface Context extends Omit<Library, "index"> {
  readonly source: string;
  readonly names: readonly string[];
  readonly users: number;
}

function demandsIn(text: string, { source, names, field, users, lists }: Context): (Demand | FileList)[] {
  const most = users + MOST_SURPLUS;
  const entries: Entry[] = [];
  let count = 0;
  for (const entry of entriesOf(text, source, { index: indexNames(names, lists), field, lists }, most + 1)) {
    if (count++ <= users) entries.push(entry);
    if (count > most) break;
  }
  // Read the demands before checking their count: an error in one line is the more useful message.
  const demands = entries.map(({ line, read }) => within(`${source}, line ${line}`, read));
  if (count !== users) {
    const last = entries.at(-1);
    const found = count > most ? `more than ${most} demands` : counted(count, "demand");
    refuse(
      `${source}${last === undefined ? "" : `, line ${last.line}`}: found ${found} for ` +
        `${counted(users, "user")}. Give one for each user in order, with "-" for a user who wants nothing.`,
    );
  }
  return demands;
}

/** Content tells the format, as a pipe has no extension. A first line like `[1].txt` may be a name. */
function entriesOf(text: string, source: string, library: Library, most: number): Iterable<Entry> {
  if (/\.jsonc?$/i.test(source) && text.trimStart().startsWith("["))
    return listEntries(text, source, library, most);
  const [first] = demandLines(text, library);
  if (first !== undefined && !isDemand(first.text, library)) {
    const isSheet = /\.[ct]sv$/i.test(source);
    const isJson = /^\s*([[{]|\/[/*])/.test(first.text);
    if (isJson && !isSheet) return listEntries(text, source, library, most);
    const header = findHeader(text, library.index);
    const roster = findRoster(text, library, header);
    if (roster !== undefined) return rosterEntries(text, roster, source, library);
    if (header !== undefined) return tableEntries(text, header, source, library, most);
    if (isJson) return listEntries(text, source, library, most);
    if (isSheet && /[,;\t]/.test(first.text)) {
      refuse(
        `${source} has no header that names files of the library. Put their exact names, in the same letter case, above ` +
          'the coefficients, or head a column of demands with "file".',
      );
    }
  }
  return demandLines(text, library);
}

function* demandLines(text: string, library: Library): Generator<Entry & { text: string }> {
  for (const line of linesOf(text)) {
    // A # starts a comment only where it is not part of a file's name.
    const comment = commentStart(line.text, library);
    const demand = comment < 0 ? line.text : line.text.slice(0, comment).trim();
    if (demand !== "") yield { text: demand, line: line.number, read: () => demandOf(demand, library) };
  }
}

function commentStart(line: string, library: Library): number {
  const starts: number[] = [];
  for (const match of line.matchAll(/^\s*#|\s#(?=\s|$)/g)) {
    if (starts.push(match.index) === 8) break;
  }
  if (starts.length === 0 || isDemand(line, library)) return -1;
  return starts.findLast((start) => isDemand(line.slice(0, start), library)) ?? starts[0];
}
