/** The manual's pages, and the examples on them. */
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { readText, ROOT } from "../release/workspaces.js";

const inside = (folder, name = "") =>
  readdirSync(join(ROOT, folder)).map((entry) => join(folder, entry, name));

export const PAGES = [
  "README.md",
  "CONTRIBUTING.md",
  ...inside("docs"),
  ...inside("packages", "README.md"),
  ...inside("plugins", "README.md"),
].filter((path) => path.endsWith(".md"));

/** Each fenced block, with the `note` and `value` of any `<!-- note: value -->` before it. */
export function blocksOf(page) {
  const blocks = readText(page).matchAll(/(?:<!-- ([a-z ]+?)(?:: (.*))? -->\n\n)?^```(\w*)\n([^]*?)^```$/gm);
  return [...blocks].map(([, note, value, language, code]) => ({ note, value, language, code }));
}

/** The commands of a `console` block, each with the output that is shown under it. */
export function stepsOf(code) {
  const steps = code.matchAll(/^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)/gm);
  return [...steps].map(([, command, shown]) => ({ command, shown }));
}

/** Whether a page shows this output. A `…` stands for any part of a line, or alone on a line for any lines. */
export function isShown(output, shown) {
  const escaped = (text) => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
  const lines = shown.match(/.*\n/g) ?? [];
  const patterns = lines.map((line) => (line === "…\n" ? "(?:.*\n)*" : escaped(line).replaceAll("…", ".*")));
  return new RegExp(`^${patterns.join("")}$`).test(output);
}
