import { type Fault, refuse, STAR } from "@splfr/core";
import type { ArrayFile } from "./array-file.js";

const MAX_CELLS = 2 ** 18;
const MAX_LABEL = 24;
const HEIGHT = 28;
const DIGIT_WIDTH = 9;
/** Steps of this many degrees keep the hues of neighbouring symbols far apart. */
const GOLDEN_ANGLE = 137.508;

export function checkDrawable(K: number, F: number): void {
  if (K * F > MAX_CELLS) {
    refuse(
      `a picture has a limit of ${MAX_CELLS} cells, and this array has ${K * F}. Choose another format.`,
    );
  }
}

/**
 * Draws rows of stars and labels as SVG, with a colour for each symbol and a red frame round cells at fault.
 * Each cell is a group with `data-row`, `data-user` and, unless it is a star, `data-symbol`, all from 0.
 *
 * @example
 * ```js
 * import { writeFileSync } from "node:fs";
 * import { drawArray, faultsOf, readArray } from "@splfr/config/arrays";
 *
 * const array = readArray("* a\na b\nc *", "pasted");
 * const svg = drawArray(array.rows, faultsOf(array));
 * writeFileSync("array.svg", svg);
 * console.log(svg.match(/data-row=/g).length); // 6
 * ```
 */
export function drawArray(rows: ArrayFile["rows"], faults: readonly Fault[] = []): string {
  const [F, K] = [rows.length, rows[0]?.length ?? 0];
  checkDrawable(K, F);
  const labels = [...new Set(rows.flat().map(String))].filter((label) => label !== STAR);
  const symbols = new Map(labels.map((label, symbol) => [label, symbol]));
  const longest = labels.reduce((most, label) => Math.max(most, label.length), String(Math.max(K, F)).length);
  const width = Math.max(HEIGHT, Math.min(longest, MAX_LABEL) * DIGIT_WIDTH + 10);

  const box = (row: number, user: number, paint: string): string =>
    `<rect x="${(user + 1) * width + 1}" y="${(row + 1) * HEIGHT + 1}" width="${width - 2}" height="${HEIGHT - 2}" rx="3" ${paint}/>`;
  const text = (row: number, user: number, content: string): string =>
    `<text x="${(user + 1.5) * width}" y="${(row + 1.5) * HEIGHT + 5}">${content}</text>`;
  const cell = (label: string, row: number, user: number): string => {
    const symbol = symbols.get(label);
    const start = `<g data-row="${row}" data-user="${user}"`;
    return symbol === undefined
      ? `${start}>${box(row, user, 'fill="#eee"')}${text(row, user, "∗")}</g>`
      : `${start} data-symbol="${symbol}">${box(row, user, `fill="hsl(${Math.round(symbol * GOLDEN_ANGLE) % 360},70%,82%)"`)}${text(row, user, escaped(label))}</g>`;
  };
  const atFault = faults.flatMap(({ cells }) => cells);

  const [right, bottom] = [(K + 1) * width + 4, (F + 1) * HEIGHT + 4];
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${right}" height="${bottom}" viewBox="0 0 ${right} ${bottom}" role="img" font-family="sans-serif" font-size="14" text-anchor="middle" fill="#111">`,
    `<title>An array with K = ${K} users and F = ${F} packets</title>`,
    `<rect width="${right}" height="${bottom}" fill="#fff"/>`,
    '<g fill="#666" font-size="11">',
    ...Array.from({ length: K }, (_, user) => text(-1, user, String(user + 1))),
    ...rows.map((_, row) => text(row, -1, String(row + 1))),
    "</g>",
    ...rows.map((cells, row) => cells.map((label, user) => cell(String(label), row, user)).join("")),
    ...atFault.map(({ row, user }) =>
      box(row, user, 'class="fault" fill="none" stroke="#c00" stroke-width="2"'),
    ),
    "</svg>\n",
  ].join("\n");
}

/** XML has no way to write most control characters, even escaped. */
function escaped(label: string): string {
  return (label.length > MAX_LABEL ? `${label.slice(0, MAX_LABEL - 1)}…` : label)
    .replace(/[\p{Cc}\p{Cs}\p{Bidi_Control}\ufffe\uffff]/gu, "\ufffd")
    .replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);
}
