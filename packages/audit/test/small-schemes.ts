import { createScheme, GF } from "@splfr/core";
import { man } from "@splfr/pda-man";

export const schemeOf = (users, t, options = {}) =>
  createScheme({ pda: man.build({ users, t }), files: 2, field: GF(2), ...options });
export const figures = ({ content, wiretapper, coalition }) => [
  content.bits,
  wiretapper.bits,
  coalition.bits,
];
