import { parseSpec } from "@splfr/config";
import { type ArrayFile, faultsOf, readArray, type ReadOptions } from "@splfr/config/arrays";
import { type Fault, Pda, refuse } from "@splfr/core";
import type { PdaSpec } from "@splfr/pda-registry";
import { useMemo } from "preact/hooks";
import { registry } from "../registry.js";
import { count } from "../shell/format.js";
import { attempt, type Outcome } from "../shell/outcome.js";
import { useUrlState, useUrlValue } from "../shell/url.js";

export const DEFAULT_SPEC = "man:users=3,t=1";
export const MOST_FAULTS = 20;
const MOST_CELLS = 5000;
const MOST_CHARACTERS = 100_000;

/** The array that the URL names: the text in `array` if there is one, or else the SPEC in `pda`. */
export interface ChosenArray extends Pick<ArrayFile, "rowHeadings" | "columnHeadings" | "warnings"> {
  /** Its SPEC, or "the pasted array". */
  readonly name: string;
  /** Stars and the author's labels. */
  readonly rows: readonly (readonly (string | number)[])[];
  readonly faults: readonly Fault[];
  /** Absent if there are faults. */
  readonly pda?: Pda;
}

/** The array chosen in the Array view, which has at most `MOST_CELLS` cells. */
export function useChosenArray(): Outcome<ChosenArray> {
  const [spec] = useUrlState("pda", DEFAULT_SPEC);
  const text = useUrlValue("array");
  const star = useUrlValue("star");
  const transposed = useUrlValue("transpose") === "yes";
  return useMemo(
    () => attempt(() => (text === undefined ? built(spec) : pasted(text, { star, transposed }))),
    [spec, text, star, transposed],
  );
}

function built(name: string): ChosenArray {
  const spec = parseSpec(name);
  checkSteps(spec);
  const pda = registry.build(spec);
  return { name, rows: pda.toRows(), faults: [], pda };
}

/** A transform can make a small array of one that takes long to build. */
function checkSteps({ transforms = [], ...base }: PdaSpec): void {
  for (let steps = 0; steps <= transforms.length; steps++) {
    const { K, F } = registry.shape({ ...base, transforms: transforms.slice(0, steps) });
    checkCells(
      K,
      F,
      steps < transforms.length ? "before its transforms end, this array" : "this array",
      "build",
    );
  }
}

function pasted(text: string, options: ReadOptions): ChosenArray {
  const name = "the pasted array";
  if (text.length > MOST_CHARACTERS) {
    refuse(
      `this text is past the page's limit of ${count(MOST_CHARACTERS)} characters. Use splfr pda check.`,
    );
  }
  const array = readArray(text, name, options);
  const { rows } = array;
  checkCells(BigInt(rows[0].length), BigInt(rows.length), name, "check");
  const faults = faultsOf(array, MOST_FAULTS);
  return { ...array, name, faults, pda: faults.length === 0 ? Pda.from(rows) : undefined };
}

function checkCells(K: bigint, F: bigint, what: string, command: string): void {
  if (K * F <= MOST_CELLS) return;
  refuse(
    `${what} has ${count(F)} rows and ${count(K)} columns, and the page draws at most ${count(MOST_CELLS)} cells. ` +
      `Choose a smaller one, or use splfr pda ${command}.`,
  );
}
