import * as fs from "node:fs";
import { man } from "@splfr/pda-man";
import { createScheme, GF } from "@splfr/core";
import * as store from "@splfr/store";
import { expect } from "vitest";
import { sandbox } from "./folders.js";

export const FILES = { "library/a": "the first file", "library/b": "the second", "demands.txt": "a\nb\n" };
const schemeFor = ({ files }) =>
  createScheme({ pda: man.build({ users: 2, t: 1 }), files: files.length, field: GF(256) });
export const refusal = (message) => ({ kind: "input", message: expect.stringMatching(message) });

/** A placement with one round sent and one unspent, and each command as a function of its output. */
export async function withEveryOutput() {
  const at = sandbox({ ...FILES, "far/file": "linked", "far/folder/c": "in a linked folder", plain: "" });
  fs.mkdirSync(at("far/empty"));
  for (const name of ["file", "folder", "empty"]) fs.symlinkSync(at("far", name), at("library", name));
  const library = await store.openLibrary(at("library"));
  const scheme = schemeFor(library);
  const [server, cache] = [at("placed/server"), at("placed/user-1")];
  await store.place(library, scheme, { out: at("placed"), rounds: 2 });
  await store.deliver(server, { demands: [0, 1], out: at("broadcast") });
  await store.query(cache, { demand: 0, round: 1, out: at("query") });
  const force = true;
  const commands = {
    place: (out) => store.place(library, scheme, { out, force }),
    run: (out) => store.rehearse(library, scheme, { demands: [0, 1], out, force }),
    refill: (out) => store.refill(server, { out, force }),
    deliver: (out) => store.deliver(server, { queries: [at("query")], out, force }),
    query: (out) => store.query(cache, { demand: 0, round: 1, out, force }),
    decode: (out) => store.decode(cache, at("broadcast"), { out, force }),
  };
  return { at, commands };
}
