import type { JsonSchema } from "../validation.js";

/**
 * The schema of parameters that are all whole numbers. Those without a default are required.
 *
 * @example
 * ```js
 * import { integerParams } from "@splfr/pda-registry";
 *
 * const schema = integerParams({
 *   users: { description: "The number of users", minimum: 2 },
 *   copies: { description: "The number of copies", minimum: 1, default: 1 },
 * });
 * console.log(schema.required); // [ 'users' ]
 * ```
 */
export function integerParams(
  params: Record<string, { description: string; minimum: number; maximum?: number; default?: number }>,
): JsonSchema {
  const entries = Object.entries(params);
  return {
    type: "object",
    // The maximum keeps sums of parameters exact.
    properties: Object.fromEntries(
      entries.map(([name, param]) => [name, { type: "integer", maximum: 10 ** 15, ...param }]),
    ),
    required: entries.filter(([, param]) => param.default === undefined).map(([name]) => name),
    additionalProperties: false,
  };
}
