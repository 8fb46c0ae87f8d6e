import type { Scheme } from "@splfr/core";
import { type RoundOptions, sectionsOf } from "./sections.js";
import { asLatex, asText } from "./write.js";

/** What `explain` takes besides the scheme. */
export interface ExplainOptions extends RoundOptions {
  /** `text` unless given. The LaTeX is a part of a document, and needs amsmath. */
  readonly format?: "text" | "latex";
}

/** Works a round as papers do: each cache, each signal as a sum, and one user's decoding. It runs the scheme to find them. */
export function explain(scheme: Scheme, options: ExplainOptions = {}): string {
  return (options.format === "latex" ? asLatex : asText)(sectionsOf(scheme, options));
}
