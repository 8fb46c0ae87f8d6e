import { delimiter, dirname } from "node:path";
import { refuse } from "@splfr/core";
import { forShell } from "@splfr/store/internal";
import { namesFor, scaffold } from "../plugin/scaffold.js";
import { loadRegistry } from "../plugins.js";
import type { ReportFlags } from "../program/flags.js";
import { report } from "../terminal/print.js";

export default async function create(name: string, flags: ReportFlags): Promise<void> {
  const names = namesFor(name);
  const { folder, construction } = names;
  const taken = (await loadRegistry({}))
    .constructions()
    .find((entry) => entry.name === construction || entry.plugin === name);
  if (taken)
    refuse(`splfr already has the construction "${taken.name}", in ${taken.plugin}. Choose another name.`);

  const files = scaffold(names);
  const splfr = invocation();
  const spec = `${construction}:users=5,reach=1`;
  const next = [
    `cd ${folder}`,
    "npm install",
    "npm test",
    "cd ..",
    `${splfr} plugin test ./${folder}`,
    `${splfr} pda build ${spec} --plugin ./${folder}`,
  ];
  report(flags, { ...names, spec, files, next }, [
    `Wrote the plugin ${name}. Its construction is in ${folder}/src/index.ts. Build it and try it:`,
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
