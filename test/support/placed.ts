import { readFileSync } from "node:fs";
import { createScheme } from "@splfr/core";
import { man } from "@splfr/pda-man";
import { openLibrary, place } from "@splfr/store";
import { expect } from "vitest";
import { cli } from "./cli.js";
import { sandbox } from "./folders.js";

export const PDA = "--pda man:users=2,t=1";
export const SMALL = { "lib/a.bin": "the first file", "lib/b.bin": "the second", demands: "a.bin\nb.bin\n" };

export const schemeFor = ({ files }, options) =>
  createScheme({ pda: man.build({ users: 2, t: 1 }), files: files.length, ...options });

/** A folder with the library `lib`, and the command bound to it. */
export function workplace(files = {}) {
  const at = sandbox({ ...SMALL, ...files });
  const placeAt = async (out, { scheme, ...options } = {}) => {
    const library = await openLibrary(at("lib"));
    return place(library, schemeFor(library, scheme), { out: at(out), ...options });
  };
  return { at, splfr: cli(at()), placeAt, text: (path) => readFileSync(at(path), "utf8") };
}

/** The same, with a placement `p` for two users. */
export async function placed(options, files) {
  const paths = workplace(files);
  await paths.placeAt("p", options);
  return paths;
}

/** Matches a `SplfrError`. */
export const failure = (kind, message = /./) => ({ kind, message: expect.stringMatching(message) });
