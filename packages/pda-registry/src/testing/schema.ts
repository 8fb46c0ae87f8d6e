import { Ajv2020 } from "ajv/dist/2020.js";
import type { JsonSchema } from "../contract.js";
import { show } from "../messages.js";
import { nearest } from "../nearest.js";

/**
 * A message for each keyword that JSON Schema does not have. Validation ignores those, so a misspelt one checks
 * nothing. A keyword that starts with `x-` is the author's own.
 */
export function unknownKeywords(schema: JsonSchema): string[] {
  const unknown = new Set<string>();
  const ignore = (): void => undefined;
  function warn(message: unknown): void {
    const keyword = /unknown keyword: "([^]*)"/.exec(String(message))?.[1];
    if (keyword !== undefined && !keyword.startsWith("x-")) unknown.add(keyword);
  }
  const ajv = new Ajv2020({
    meta: false,
    validateSchema: false,
    validateFormats: false,
    strict: false,
    strictSchema: "log",
    logger: { log: ignore, warn, error: ignore },
  });
  try {
    ajv.compile(schema);
  } catch {
    // Its first use reports a schema that is not valid.
  }
  return [...unknown].map((keyword) => {
    const guess = nearest(keyword, Object.keys(ajv.RULES.keywords));
    const advice =
      guess === undefined ? 'Remove it, or start it with "x-".' : `Use "${guess}" if that is what you meant.`;
    return `its schema has the unknown keyword ${show(keyword)}, which checks nothing. ${advice}`;
  });
}
