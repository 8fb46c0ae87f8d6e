import { range } from "../authoring/lists.js";
import type { JsonSchema, Params } from "../contract.js";

interface Property {
  type?: string;
  minimum?: number;
  default?: unknown;
  const?: unknown;
  enum?: unknown[];
  examples?: unknown[];
}

const MOST_GUESSES = 256;

/** The parameters that a schema lists under JSON Schema's own keyword `examples`. */
export function examplesOf({ examples }: JsonSchema): Params[] {
  return Array.isArray(examples) ? (examples as Params[]) : [];
}

/** Small parameters that may fit a schema. Transforms need them, because they list no candidates. */
export function smallParams({ properties = {} }: JsonSchema): Params[] {
  return Object.entries(properties as Record<string, Property>).reduce<Params[]>(
    (choices, [key, property]) => {
      const values = smallValues(property);
      const longer = choices.flatMap((choice) => values.map((value) => ({ ...choice, [key]: value })));
      return values.length > 0 ? spread(longer, MOST_GUESSES) : choices;
    },
    [{}],
  );
}

/** At most `count` items, evenly from the first to the last. */
export function spread<T>(items: readonly T[], count: number): T[] {
  if (items.length <= count) return [...items];
  return range(count).map((n) => items[Math.round((n * (items.length - 1)) / (count - 1))]);
}

function smallValues(property: Property): unknown[] {
  const { type, minimum = 0, examples = [] } = property;
  const numbers = type === "integer" || type === "number" ? range(5).map((n) => minimum + n) : [];
  const listed = property.enum ?? (type === "boolean" ? [false, true] : numbers);
  return [...new Set([property.const, property.default, ...examples, ...listed])].filter(
    (value) => value !== undefined,
  );
}
