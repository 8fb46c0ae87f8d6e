import { readdirSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { readPda } from "@splfr/config/arrays";
import { expect, test } from "vitest";

const FIXTURES = fileURLToPath(new URL("../../../test/fixtures/arrays/", import.meta.url));
const PLAIN = "* 1 2\n1 * 3\n2 3 *\n";

test.each(readdirSync(`${FIXTURES}valid`))("%s is MAN's array for three users", (name) => {
  const rows = readPda(readFileSync(`${FIXTURES}valid/${name}`), name).toRows();
  expect(rows.map((row) => `${row.join(" ")}\n`).join("")).toBe(PLAIN);
});
