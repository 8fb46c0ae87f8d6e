import { arraySizes } from "@splfr/core";
import { range } from "../src/index.js";

export const identity = (size) =>
  range(size).map((row) => range(size).map((column) => Number(row === column)));
export const plain = {
  supports: { refills: true },
  sizes: arraySizes,
  coder: (pda, _, coders) => coders.array(pda),
};
export const familyWith = (changes) => ({
  name: "mine",
  summary: "Mine",
  params: {},
  rule: () => ({ ...plain, ...changes }),
});
export const pluginWith = (changes) => ({ name: "my-plugin", schemes: [familyWith(changes)] });
export const precoding = (make) => ({
  coder: (pda, setting, coders) => coders.precoded(coders.array(pda), make(pda.F, setting.field)),
});
