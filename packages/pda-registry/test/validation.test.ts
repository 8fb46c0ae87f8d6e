import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { integerParams, integerValidator } from "../src/schema/integers.js";
import { nearest } from "../src/nearest.js";
import { validator } from "../src/schema/ajv.js";

const closed = (properties, required = []) => ({
  type: "object",
  properties,
  required,
  additionalProperties: false,
});
const validate = validator({
  $schema: "https://json-schema.org/draft/2020-12/schema",
  ...closed({
    rounds: { type: "integer", minimum: 1, default: 1 },
    variant: { enum: ["lfr", "sp-lfr"] },
    pda: {
      oneOf: [
        { type: "string" },
        closed({ file: { type: "string" } }, ["file"]),
        closed(
          { construction: { type: "string" }, steps: { type: "array", items: { $ref: "#/$defs/step" } } },
          ["construction"],
        ),
      ],
    },
  }),
  $defs: { step: closed({ name: { type: "string" } }, ["name"]) },
});

it("applies defaults to a copy", () => {
  expect(validate(Object.freeze({ pda: "man" }), "a.json")).toEqual({ pda: "man", rounds: 1 });
});

it.each([
  [[], "the value must be an object, not a list."],
  [{ ruonds: 2 }, 'unknown key "ruonds". Use "rounds" if that is what you meant.'],
  [{ xyzzy: 2 }, 'unknown key "xyzzy". Use one of: rounds, variant, pda.'],
  [{ rounds: 0 }, '"rounds" must be at least 1, not 0.'],
  [{ rounds: Infinity }, '"rounds" must be a whole number, not Infinity.'],
  [
    { variant: "splfr" },
    '"variant" must be "lfr" or "sp-lfr", not "splfr". Use "sp-lfr" if that is what you meant.',
  ],
  [{ pda: 3 }, '"pda" must be text or an object, not 3.'],
  [
    { pda: { construction: "man", step: [] } },
    'unknown key "step" in "pda". Use "steps" if that is what you meant.',
  ],
  [
    { pda: { constructoin: "man" } },
    'unknown key "constructoin" in "pda". Use "construction" if that is what you meant.',
  ],
  [
    { pda: { construction: "man", steps: [{}] } },
    '"name" is missing in item 1 of "pda.steps". Give it a value.',
  ],
])("explains %j", (value, message) => {
  expect(() => validate(value, "a.json")).toThrow(
    expect.objectContaining({ kind: "input", message: `a.json: ${message}` }),
  );
});

it("finds the nearest word, or none", () => {
  const known = ["man", "yan", "hypergraph-words", "t"];
  const found = ["MAN", "mna", "hyper", "projective", "k"].map((word) => nearest(word, known));
  expect(found).toEqual(["man", "man", "hypergraph-words", undefined, undefined]);
});

describe("a schema of whole numbers", () => {
  const name = fc.constantFrom("users", "user", "t", "q", "a/b~");
  const small = fc.integer({ min: -2, max: 6 });
  const param = fc.record(
    { description: fc.constant(""), minimum: small, maximum: small, default: small },
    { requiredKeys: ["description", "minimum"] },
  );
  const odd = fc.constantFrom(1.5, NaN, Infinity, 2 ** 60, "3", null, undefined, true, 3n, [1], {});
  const values = fc.oneof(
    { weight: 9, arbitrary: fc.dictionary(name, fc.oneof({ weight: 4, arbitrary: small }, odd)) },
    odd,
  );
  const outcome = (validate, value) => {
    try {
      return validate(value, "here");
    } catch (error) {
      return `${error.name}: ${error.message}`;
    }
  };

  it("gets ajv's defaults and messages without ajv", () => {
    fc.assert(
      fc.property(fc.dictionary(name, param), fc.array(values, { minLength: 20 }), (params, given) => {
        const schema = integerParams(params);
        // The keyword checks nothing, and only ajv knows it.
        const [ours, ajvs] = [integerValidator(schema), validator({ ...schema, $comment: "" })];
        for (const value of given) expect(outcome(ours, value)).toEqual(outcome(ajvs, value));
      }),
    );
  });

  it("is left to ajv once it has any other keyword", () => {
    const even = integerParams({ t: { description: "", minimum: 0, multipleOf: 2 } });
    expect(outcome(validator(even), { t: 3 })).toBe('SplfrError: here: "t" must be multiple of 2.');
    expect(outcome(integerValidator(even), { t: 2 })).toContain("Use defineConstruction for any other.");
  });
});
