import { cpSync, readdirSync, readFileSync, renameSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { GF } from "@splfr/core";
import { wanted } from "./data.js";
import { IN_MEMORY, sandbox } from "./folders.js";
import { sha256 } from "./reader.js";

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

/** A copy of a folder of samples. The README beside it says what has happened in it. */
export function storedCopy(folder) {
  const at = sandbox({}, IN_MEMORY);
  cpSync(fileURLToPath(new URL(`../fixtures/stored/${folder}`, import.meta.url)), at(), { recursive: true });
  return { at, read: (path) => readFileSync(at(path)) };
}

export const FLEET_SAMPLES = ["encrypted", "plain"];
export const fleetSample = (name) => storedCopy(`fleet-v1/${name}`);
export const pluginSample = () => storedCopy("v3");

/** The record of a mirror is named after the mirror's path, so a copy must rename it. */
export function mirrorSample() {
  const stored = storedCopy("mirror-v1");
  const records = stored.at("placed/user-1/mirrors");
  const record = join(records, sha256(Buffer.from(stored.at("mirror"))).toString("hex", 0, 16));
  renameSync(join(records, readdirSync(records)[0]), record);
  return { ...stored, record };
}

/** A file with its header's JSON or block changed, and the checksum made right again. */
export function forged(bytes, editJson, editBlock = (block) => block) {
  const blockStart = 32 + bytes.readUInt32LE(24);
  const end = blockStart + bytes.readUInt32LE(28);
  const json = Buffer.from(editJson(String(bytes.subarray(32, blockStart))));
  const block = editBlock(Buffer.from(bytes.subarray(blockStart, end)));
  const header = Buffer.concat([bytes.subarray(0, 32), json, block]);
  header.writeUInt32LE(json.length, 24);
  header.writeUInt32LE(block.length, 28);
  return Buffer.concat([header, sha256(header), bytes.subarray(end + 32)]);
}
