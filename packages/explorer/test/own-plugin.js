// It takes a module of Node's, as no code in a page could.
import assert from "node:assert";

const swaps = {
  name: "swaps",
  summary: "Pairs of users who swap halves",
  params: { properties: { pairs: { type: "integer", minimum: 1 } }, required: ["pairs"] },
  check: ({ pairs }) => (pairs === 13 ? "13 is unlucky" : undefined),
  shape: ({ pairs }) => ({ K: 2n * BigInt(pairs), F: 2n, Z: 1n, S: BigInt(pairs) }),
  build({ pairs }) {
    assert(pairs > 0);
    const symbols = Array.from({ length: pairs }, (_, n) => n + 1);
    return [symbols.flatMap((symbol) => ["*", symbol]), symbols.flatMap((symbol) => [symbol, "*"])];
  },
  *candidates({ maxUsers }) {
    for (let pairs = 1; 2 * pairs <= maxUsers; pairs++) if (pairs !== 13) yield { pairs };
  },
};

const flip = {
  name: "flip",
  summary: "The rows from the bottom up",
  params: {},
  shape: (input) => input,
  apply: (input) => input.toRows().reverse(),
};

export default { name: "own", constructions: [swaps], transforms: [flip] };
