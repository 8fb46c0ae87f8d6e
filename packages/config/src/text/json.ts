import { LIMITS, refuse } from "@splfr/core";
import { type JSONVisitor, printParseErrorCode, visit } from "jsonc-parser";
import { INPUT_LIMITS } from "./limits.js";
import { excerpt, isRecord } from "./words.js";

/** Room for the largest round's coefficients and the lists that hold them. More would exhaust the heap. */
const MAX_VALUES = 2 * LIMITS.coefficients;

const PROBLEMS: Record<string, string> = {
  InvalidSymbol: "this is not JSON. Put names and text in straight double quotes",
  PropertyNameExpected: "a key is missing. Write it in double quotes",
  ValueExpected: "a value is missing. Add one",
  ColonExpected: "a colon is missing. Add one after the key",
  CommaExpected: "a comma is missing. Add one before this",
  CloseBraceExpected: "an object is not closed. Add a }",
  CloseBracketExpected: "a list is not closed. Add a ]",
  EndOfFileExpected: "text follows the end of the JSON. Remove it",
  UnexpectedEndOfComment: "a comment is not closed. Add a */",
  UnexpectedEndOfString: "a string is not closed. Add a double quote",
  InvalidEscapeCharacter: "a string has an unknown escape. Write a backslash as \\\\",
  InvalidCharacter: "a string holds a control character. Escape it",
};

/** A JSON value, and the line on which each of its items starts. */
interface Json {
  readonly value: unknown;
  readonly itemLines: readonly number[];
}

interface JsonOptions {
  /** The items of an object are those of the list under this key. */
  readonly listKey?: string;
  /** Parsing stops after this many items, and the rest of the text is not looked at. */
  readonly mostItems?: number;
}

/** Thrown to leave the parser, which has no other way to stop. */
const ENOUGH = new Error("enough items");

/** Parses JSON with comments and trailing commas. A repeated key is refused: either value may be meant. */
export function parseJson(
  text: string,
  source: string,
  { listKey, mostItems = Infinity }: JsonOptions = {},
): Json {
  const top: unknown[] = [];
  const open: (unknown[] | object)[] = [top];
  const itemLines: number[] = [];
  let key = "";
  let values = 0;

  const fail = (line: number, column: number, problem: string): never =>
    refuse(`${source}, line ${line + 1}, column ${column + 1}: ${problem}.`);
  const add = (value: unknown, line: number, column: number): void => {
    if (++values > MAX_VALUES) fail(line, column, `the limit is ${MAX_VALUES} values. Use fewer`);
    const parent = open[open.length - 1];
    const list = listKey !== undefined && isRecord(top[0]) ? top[0][listKey] : top[0];
    if (parent === list && itemLines.length === mostItems) throw ENOUGH;
    if (parent === list) itemLines.push(line + 1);
    if (Array.isArray(parent)) parent.push(value);
    // Assigning to "__proto__" would drop the key, and a file may have that name.
    else Object.defineProperty(parent, key, { value, enumerable: true, writable: true, configurable: true });
  };
  const begin = (container: object, line: number, column: number): void => {
    add(container, line, column);
    if (open.length > INPUT_LIMITS.nesting) {
      fail(line, column, `nesting is past the limit of ${INPUT_LIMITS.nesting} levels. Flatten it`);
    }
    open.push(container);
  };

  const visitor: JSONVisitor = {
    onObjectBegin: (_offset, _length, line, column) => begin({}, line, column),
    onArrayBegin: (_offset, _length, line, column) => begin([], line, column),
    onObjectEnd: () => void open.pop(),
    onArrayEnd: () => void open.pop(),
    onLiteralValue: (value, _offset, _length, line, column) => add(value, line, column),
    onObjectProperty: (name, _offset, _length, line, column) => {
      if (Object.hasOwn(open[open.length - 1], name)) {
        fail(line, column, `the key ${excerpt(name)} appears twice. Keep one`);
      }
      key = name;
    },
    onError: (code, _offset, _length, line, column) =>
      fail(line, column, PROBLEMS[printParseErrorCode(code)] ?? "this is not valid JSON. Correct it"),
  };
  try {
    visit(text, visitor, { allowTrailingComma: true });
  } catch (error) {
    if (error !== ENOUGH) throw error;
  }
  return { value: top[0], itemLines };
}
