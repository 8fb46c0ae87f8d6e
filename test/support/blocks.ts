import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { createScheme, GF, inBlocks } from "@splfr/core";
import { man } from "@splfr/pda-man";
import { filesOf } from "./data.js";

/** A library with folders. In blocks of 120 bytes, its files have 3, 1, 2, 1 and 5 of them. */
export const NAMES = ["a.bin", "empty", "fonts/one", "fonts/small/two", "z.bin"];
export const BLOCK = 120;
export const CONTENTS = filesOf(GF(256), [300, 0, 240, 7, 481]).map((bytes) => Buffer.from(bytes));
export const LIBRARY = Object.fromEntries(NAMES.map((name, n) => [`library/${name}`, CONTENTS[n]]));

export function blockScheme({ block = BLOCK, files = CONTENTS, ...options } = {}) {
  const choice = options.parts ? options : { pda: man.build({ users: 3, t: 1 }), ...options };
  return createScheme(
    inBlocks(
      choice,
      files.map(({ length }) => length),
      block,
    ),
  );
}

/** What a list of these files should give. */
export const listOf = (...files) => Object.fromEntries(files.map((file) => [NAMES[file], CONTENTS[file]]));

/** A result's bytes or, if it is a folder, those of each file in it by name. */
export function readResult(path) {
  if (!statSync(path).isDirectory()) return readFileSync(path);
  const names = readdirSync(path, { recursive: true }).filter((name) => statSync(join(path, name)).isFile());
  return Object.fromEntries(names.map((name) => [name, readFileSync(join(path, name))]));
}
