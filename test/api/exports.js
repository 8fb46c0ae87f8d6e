import { readdirSync, readFileSync } from "node:fs";
import { join, posix } from "node:path";
import { CompilerState, Extractor, ExtractorConfig } from "@microsoft/api-extractor";

const root = join(import.meta.dirname, "../..");

/** Each module that a package exports, but for `./internal`, which is not supported. */
function entryPoints() {
  const folders = ["packages", "plugins"].flatMap((parent) =>
    readdirSync(join(root, parent)).map((name) => join(root, parent, name)),
  );
  return folders.flatMap((folder) => {
    const { name, exports = {} } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
    return Object.entries(exports)
      .map(([subpath, target]) => [subpath, target.types ?? target.replace(/\.js$/, ".d.ts")])
      .filter(([subpath, file]) => !subpath.startsWith("./internal") && file.endsWith(".d.ts"))
      .map(([subpath, file]) => ({
        folder,
        name: posix.join(name, subpath).replace("@splfr/", "").replace("/", "."),
        types: join(folder, file),
      }));
  });
}

function configOf({ folder, name, types }, out) {
  return ExtractorConfig.prepare({
    packageJsonFullPath: join(folder, "package.json"),
    configObject: {
      projectFolder: folder,
      mainEntryPointFilePath: types,
      newlineKind: "lf",
      compiler: {
        overrideTsconfig: {
          compilerOptions: { target: "es2023", module: "nodenext", strict: true, types: ["node"] },
        },
      },
      // A type that is not exported is reported too: a change to it changes the exports that use it.
      apiReport: {
        enabled: true,
        includeForgottenExports: true,
        reportFileName: name,
        reportFolder: out,
        reportTempFolder: out,
      },
      messages: {
        compilerMessageReporting: { default: { logLevel: "error" } },
        extractorMessageReporting: { default: { logLevel: "none" } },
      },
    },
  });
}

/** Writes API Extractor's report of each entry point into a folder. The packages must be built. */
export function writeExports(out) {
  const entries = entryPoints();
  const compilerState = CompilerState.create(configOf(entries[0], out), {
    additionalEntryPoints: entries.map(({ types }) => types),
  });
  for (const entry of entries) {
    const { succeeded } = Extractor.invoke(configOf(entry, out), {
      compilerState,
      localBuild: true,
      messageCallback: (message) => (message.handled = message.logLevel !== "error"),
    });
    if (!succeeded) throw new Error(`cannot read the API of ${entry.types}.`);
  }
}

/** What a report must not show: a declaration without a doc comment, or a type from an unsupported subpath. */
export function faultsIn(report) {
  const undocumented = report.matchAll(/^\/\/ @public.*\(undocumented\)\n(.*)/gm);
  const unsupported = report.matchAll(/^import (.*) from '@splfr\/[^/]+\/internal/gm);
  return [
    ...Array.from(undocumented, ([, declaration]) => `\`${declaration}\` needs a doc comment.`),
    ...Array.from(
      unsupported,
      ([, names]) => `\`${names}\` is internal. Export it from a public entry point.`,
    ),
  ];
}
