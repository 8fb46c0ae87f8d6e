/** Runs a schema's check on a value, and puts the fault into words. */
import { refuse } from "@splfr/core";
import type { ErrorObject } from "ajv/dist/2020.js";
import { show, suggest } from "../messages.js";
import { nearest } from "../nearest.js";

/** One way in which a value breaks its schema, as ajv reports it. */
type Fault = Omit<ErrorObject, "schemaPath">;

/** Writes a schema's defaults into a value, and says what is wrong with the value, if anything is. */
export type Check = (value: unknown) => string | undefined;

/** Returns a copy of a value with its schema's defaults, or throws an error that starts with `where` and names the key at fault. */
export type Validate<T> = (value: unknown, where: string | (() => string)) => T;

/** Validates with the check that `makeCheck` gives on first use. */
export function validateWith<T>(makeCheck: (where: string) => Check): Validate<T> {
  let check: Check | undefined;
  return (value, place) => {
    const where = typeof place === "string" ? (): string => place : place;
    check ??= makeCheck(where());
    const copy = copyOf(value, where);
    const fault = check(copy);
    return fault === undefined ? (copy as T) : refuse(`${where()}: ${fault}`);
  };
}

function copyOf(value: unknown, where: () => string): unknown {
  // A search validates thousands of these, and structuredClone would take much of its time.
  if (isFlatRecord(value)) return { ...value };
  try {
    return structuredClone(value);
  } catch (cause) {
    return refuse(`${where()}: only plain data is allowed, such as numbers, text, lists and objects.`, {
      cause,
    });
  }
}

function isFlatRecord(value: unknown): value is Record<string, number | string> {
  return (
    value?.constructor === Object &&
    Object.values(value).every((entry) => typeof entry === "number" || typeof entry === "string")
  );
}

/** In these sentences, `path` is empty for the whole value. */
export function mustBe(path: string, wanted: string, data: unknown): string {
  return `${path || "the value"} must be ${wanted}, not ${show(data)}.`;
}

export function unknownKey(path: string, key: string, known: string[]): string {
  return `unknown key ${show(key)}${path && ` in ${path}`}. ${suggest(key, known)}`;
}

export function missingKey(path: string, key: string): string {
  return `${show(key)} is missing${path && ` in ${path}`}. Give it a value.`;
}

const COMBINING = ["anyOf", "oneOf", "if"];
const UNKNOWN_KEY = ["additionalProperties", "unevaluatedProperties"];
const WRONG_KIND = ["type", "enum", "const"];

/** Ajv reports every branch of a union. The one meant is the one that got furthest with fewest faults. */
export function explain(all: Fault[], root: unknown): string {
  const leaves = all.filter(({ keyword }) => !COMBINING.includes(keyword));
  const errors = leaves.length > 0 ? leaves : all;
  const depth = ({ instancePath }: Fault): number => instancePath.split("/").length;
  const { instancePath, data } = errors.reduce((a, b) => (depth(b) > depth(a) ? b : a));

  const bySchema = new Map<unknown, Fault[]>();
  for (const error of errors) {
    if (error.instancePath !== instancePath) continue;
    const branch = bySchema.get(error.parentSchema) ?? [];
    branch.push(error);
    bySchema.set(error.parentSchema, branch);
  }
  const branches = [...bySchema.values()];
  const path = pathText(instancePath, root);
  const ofRightKind = branches.filter(
    (branch) => !branch.some(({ keyword }) => WRONG_KIND.includes(keyword)),
  );
  if (ofRightKind.length === 0) return wrongKind(branches, path, data);

  const cost = (branch: Fault[]): number => branch.length - branch.filter(isMisspelling).length / 2;
  const branch = ofRightKind.reduce((a, b) => (cost(b) < cost(a) ? b : a));
  // A misspelt key is also a missing one, and the spelling is the cause.
  return describe(branch.find(({ keyword }) => UNKNOWN_KEY.includes(keyword)) ?? branch[0], path);
}

function knownKeys(schema: Fault["parentSchema"]): string[] {
  return Object.keys((schema?.properties ?? {}) as object);
}

function isMisspelling({ params, parentSchema }: Fault): boolean {
  const { additionalProperty: key } = params as Details;
  return key !== undefined && nearest(key, knownKeys(parentSchema)) !== undefined;
}

/** `/pda/transforms/0/params` as `"params" of item 1 of "pda.transforms"`, since messages count from 1. */
function pathText(pointer: string, root: unknown): string {
  const parts: (string[] | number)[] = [];
  let value = root;
  for (const escaped of pointer.split("/").slice(1)) {
    const key = escaped.replaceAll("~1", "/").replaceAll("~0", "~");
    const last = parts.at(-1);
    if (Array.isArray(value)) parts.push(Number(key) + 1);
    else if (Array.isArray(last)) last.push(key);
    else parts.push([key]);
    value = (value as Record<string, unknown>)[key];
  }
  const texts = parts.map((part) => (Array.isArray(part) ? show(part.join(".")) : `item ${part}`));
  return texts.reverse().join(" of ");
}

const TYPE_NAMES: Record<string, string> = {
  array: "a list",
  boolean: "true or false",
  integer: "a whole number",
  null: "null",
  number: "a number",
  object: "an object",
  string: "text",
};

interface Details {
  additionalProperty?: string;
  unevaluatedProperty?: string;
  missingProperty?: string;
  allowedValue?: unknown;
  allowedValues?: unknown[];
  type?: string | string[];
  limit?: number;
}

function wrongKind(branches: Fault[][], path: string, data: unknown): string {
  const words: string[] = [];
  const allowed = branches.flatMap((branch) => {
    const listing = branch.find(({ keyword }) => keyword === "enum" || keyword === "const");
    const { type, allowedValue, allowedValues = [allowedValue] } = (listing ?? branch[0]).params as Details;
    if (type !== undefined) return [type].flat().map((name) => TYPE_NAMES[name]);
    words.push(...allowedValues.filter((value) => typeof value === "string"));
    return allowedValues.map(show);
  });
  const choices = new Intl.ListFormat("en-GB", { type: "disjunction" }).format(new Set(allowed));
  const close = typeof data === "string" && nearest(data, words) !== undefined;
  return mustBe(path, choices, data) + (close ? ` ${suggest(data, words)}` : "");
}

const COMPARISONS: Record<string, string | undefined> = {
  minimum: "at least",
  maximum: "at most",
  exclusiveMinimum: "more than",
  exclusiveMaximum: "less than",
};

function describe({ keyword, params, parentSchema, data, message }: Fault, path: string): string {
  const { additionalProperty, unevaluatedProperty, missingProperty, limit } = params as Details;
  const unknown = additionalProperty ?? unevaluatedProperty;
  if (unknown !== undefined) return unknownKey(path, unknown, knownKeys(parentSchema));
  if (missingProperty !== undefined) return missingKey(path, missingProperty);
  const subject = path || "the value";
  const comparison = COMPARISONS[keyword];
  if (comparison) return mustBe(path, `${comparison} ${limit}`, data);
  if (keyword === "false schema" || keyword === "not") return `${subject} is not allowed here.`;
  return `${subject} ${message?.replace("NOT", "not")}.`;
}
