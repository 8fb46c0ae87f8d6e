// `lerna version` moves the workspaces and lerna.json. This gives the root the same version.
import { readFileSync, writeFileSync } from "node:fs";

const readJson = (path) => JSON.parse(readFileSync(path, "utf8"));

const manifest = { ...readJson("package.json"), version: readJson("lerna.json").version };
writeFileSync("package.json", `${JSON.stringify(manifest, null, 2)}\n`);
