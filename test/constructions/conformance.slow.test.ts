import { readdirSync } from "node:fs";
import { checkPlugin } from "@splfr/pda-registry/testing";
import { expect, it } from "vitest";

const folders = readdirSync(new URL("../../plugins", import.meta.url)).filter(
  (name) => !name.startsWith("."),
);

it.each(folders)("%s passes the conformance kit", async (folder) => {
  const { default: plugin } = await import(`@splfr/${folder}`);
  expect(checkPlugin(plugin)).toMatchObject({ plugin: `@splfr/${folder}`, failures: [], passed: true });
});
