import { refuse } from "@splfr/core";
import { explain, type Fault } from "./explain.js";

/** Writes a schema's defaults into a value, and lists the value's faults. */
export type Check = (value: unknown) => Fault[];

/** Returns a copy of a value with its schema's defaults, or throws an error that starts with `where` and names the key at fault. */
export type Validate<T> = (value: unknown, where: string | (() => string)) => T;

/** Validates with the check that `makeCheck` gives on first use. */
export function validateWith<T>(makeCheck: (where: string) => Check): Validate<T> {
  let check: Check | undefined;
  return (value, place) => {
    const where = typeof place === "string" ? (): string => place : place;
    check ??= makeCheck(where());
    const copy = copyOf(value, where);
    const faults = check(copy);
    return faults.length === 0 ? (copy as T) : refuse(`${where()}: ${explain(faults, copy)}`);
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
