import { cpSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { GF } from "@splfr/core";
import { wanted } from "./data.js";
import { IN_MEMORY, sandbox } from "./folders.js";

const folderOf = (version) => fileURLToPath(new URL(`../fixtures/stored/v${version}`, import.meta.url));
const [V1, V2] = [1, 2].map((version) =>
  JSON.parse(readFileSync(join(folderOf(version), "demands.json"), "utf8")),
);

export const SAMPLES = Object.keys(V1);
export const SAMPLES_V2 = Object.keys(V2);

/** A copy of a stored sample that lasts as long as the test. */
export function sample(name) {
  const at = sandbox({}, IN_MEMORY);
  cpSync(join(folderOf(name in V1 ? 1 : 2), name), at(), { recursive: true });
  const read = (path) => readFileSync(at(path));
  const { field, demands } = V1[name] ?? V2[name];
  const names = readdirSync(at("library"), { recursive: true })
    .filter((file) => statSync(at("library", file)).isFile())
    .sort();
  const files = names.map((file) => read(`library/${file}`));
  return {
    at,
    read,
    names,
    files,
    demands,
    library: at("library"),
    queries: demands.flatMap((demand, user) => (demand === null ? [] : [at(`query-${user + 1}`)])),
    resultOf: (demand) =>
      demand.files
        ? Object.fromEntries(demand.files.map((file) => [names[file], files[file]]))
        : Buffer.from(wanted(GF(field), files, demand)),
  };
}

export const FLEET_SAMPLES = ["encrypted", "plain"];

/** A copy of a stored fleet. The README beside it says what has happened in it. */
export function fleetSample(name) {
  const at = sandbox({}, IN_MEMORY);
  cpSync(fileURLToPath(new URL(`../fixtures/stored/fleet-v1/${name}`, import.meta.url)), at(), {
    recursive: true,
  });
  return { at, read: (path) => readFileSync(at(path)) };
}

/** A copy of the sample of a plugin's scheme. */
export function pluginSample() {
  const at = sandbox({}, IN_MEMORY);
  cpSync(folderOf(3), at(), { recursive: true });
  return { at, read: (path) => readFileSync(at(path)) };
}
