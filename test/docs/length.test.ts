import { expect, test } from "vitest";
import { readText } from "../release/workspaces.js";
import { PAGES } from "./manual.js";

test("the manual has at most 27,000 words, with its tables and without its examples and formats", () => {
  const words = PAGES.filter((page) => page.startsWith("docs") && !page.endsWith("formats.md"))
    .map((page) => readText(page).replace(/^```[^]*?^```$|<!--.*?-->/gm, ""))
    .flatMap((prose) => prose.match(/\S*\w\S*/g));
  expect(words.length).toBeLessThanOrEqual(27_000);
});
