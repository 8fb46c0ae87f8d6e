import { createScheme } from "@splfr/core";
import { man } from "@splfr/pda-man";
import { secretive } from "../src/index.js";

export const schemeOn = (pda, colluders, more = {}) =>
  createScheme({ pda, files: 4, rule: secretive.rule({ colluders }), ...more });
export const manOf = (users, t) => man.build({ users, t });
