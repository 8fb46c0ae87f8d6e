/** Checks any schema. It is a module of its own, so that a bundle which needs only `integers.ts` leaves ajv out. */
import { refuse } from "@splfr/core";
import { Ajv2020 } from "ajv/dist/2020.js";
import { integerCheck } from "./integers.js";
import { type Check, explain, type Validate, validateWith } from "./validate.js";

/** The validator for any schema. Ajv compiles it on first use, unless it is one of whole numbers alone. */
export function validator<T = unknown>(schema: object): Validate<T> {
  return validateWith((where) => integerCheck(schema) ?? compile(schema, where));
}

function compile(schema: object, where: string): Check {
  try {
    // Compiling the meta-schema would slow every command, and ajv checks each keyword's value without it.
    const lenient = { meta: false, validateSchema: false, strict: false, logger: false } as const;
    const ajv = new Ajv2020({
      ...lenient,
      strictNumbers: true,
      allErrors: true,
      verbose: true,
      useDefaults: true,
    });
    const isValid = ajv.compile(schema);
    return (value) => (isValid(value) ? undefined : explain(isValid.errors ?? [], value));
  } catch (cause) {
    if (cause instanceof EvalError) {
      refuse(
        `${where}: checking against this schema needs eval, which is forbidden here. Allow it, or write a plugin's schema with integerParams.`,
        { cause },
      );
    }
    return refuse(`${where}: the schema is not valid: ${(cause as Error).message}.`, { cause });
  }
}
