// The licences of the libraries that a bundle holds.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

/** The folders of the libraries that these modules are from. */
export function librariesOf(moduleIds) {
  return moduleIds.flatMap(
    (id) => /^[^\0]*\/node_modules\/(@[^/]+\/)?[^/]+/.exec(id.replaceAll("\\", "/"))?.[0] ?? [],
  );
}

/** One text with the name, version and licence of each library. */
export function licencesOf(folders) {
  return [...new Set(folders)].map(licenceOf).sort().join("\n\n");
}

function licenceOf(folder) {
  const read = (name) => readFileSync(join(folder, name), "utf8");
  const { name, version, license } = JSON.parse(read("package.json"));
  const texts = readdirSync(folder)
    .filter((file) => /^(licen[cs]e|copying|notice)/i.test(file))
    .map(read);
  return [`## ${name} ${version} (${license})`, ...texts].join("\n\n");
}
