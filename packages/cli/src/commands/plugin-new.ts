import { delimiter, dirname } from "node:path";
import { refuse } from "@splfr/core";
import { forShell } from "@splfr/store/internal";
import type { PluginKind, ReportFlags } from "../flag-types.js";
import { loadRegistry } from "../plugin/load.js";
import { namesFor, scaffold } from "../plugin/scaffold.js";
import { report } from "../terminal/print.js";

export default async function create(
  name: string,
  flags: ReportFlags & { kind?: PluginKind },
): Promise<void> {
  const { kind = "construction" } = flags;
  const names = namesFor(name, kind);
  const { folder, entry } = names;
  const registry = await loadRegistry({});
  const taken = (kind === "scheme" ? registry.schemes() : registry.constructions()).find(
    (other) => other.name === entry || other.plugin === name,
  );
  if (taken)
    refuse(`splfr already has the ${kind} "${taken.name}", in ${taken.plugin}. Choose another name.`);

  const files = scaffold(names);
  const splfr = invocation();
  const spec = kind === "scheme" ? `${entry}:colluders=1` : `${entry}:users=5,reach=1`;
  const trial =
    kind === "scheme" ? `audit --files 3 --pda man:users=3,t=1 --scheme ${spec}` : `pda build ${spec}`;
  const next = [
    `cd ${folder}`,
    "npm install",
    "npm test",
    "cd ..",
    `${splfr} plugin test ./${folder}`,
    `${splfr} ${trial} --plugin ./${folder}`,
  ];
  report(flags, { package: name, folder, [kind]: entry, spec, files, next }, [
    `Wrote the plugin ${name}. Its ${kind} is in ${folder}/src/index.ts. Build it and try it:`,
    "",
    ...next.map((line) => `  ${line}`),
  ]);
}

/** How this command was started, since a bare `splfr` works only if it is on the PATH. */
function invocation(): string {
  const script = process.argv[1];
  if (process.env.npm_command === "exec" && script.endsWith("splfr")) return "npx splfr";
  if (script.endsWith("splfr") && process.env.PATH?.split(delimiter).includes(dirname(script)))
    return "splfr";
  return `node ${forShell(script)}`;
}
