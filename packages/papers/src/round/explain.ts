import type { Scheme } from "@splfr/core";
import { type RoundOptions, sectionsOf } from "./sections.js";
import { asLatex, asText } from "./write.js";

/** What `explain` takes besides the scheme. */
export interface ExplainOptions extends RoundOptions {
  /** `text` unless given. The LaTeX is a part of a document, and needs amsmath. */
  readonly format?: "text" | "latex";
}

/**
 * Writes out one round as a paper would, in text or LaTeX: what each cache holds, each signal as a sum, and
 * how one user decodes. It runs the scheme to find them.
 *
 * @example
 * The one signal is a key, plus packet 1 of file 2 for the second user, plus packet 2 of file 1 for the
 * first.
 * ```js
 * import { createScheme } from "@splfr/core";
 * import { explain } from "@splfr/papers";
 * import { man } from "@splfr/pda-man";
 *
 * const text = explain(createScheme({ pda: man.build({ users: 2, t: 1 }), files: 2, variant: "s-lfr" }));
 * console.log(text.match(/Y_1 = .+/)[0]); // Y_1 = V_1 + W_{2,1} + W_{1,2}
 * ```
 */
export function explain(scheme: Scheme, options: ExplainOptions = {}): string {
  return (options.format === "latex" ? asLatex : asText)(sectionsOf(scheme, options));
}
