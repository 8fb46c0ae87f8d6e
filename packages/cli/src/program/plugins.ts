import { type Command, Option } from "commander";
import { count, withJson, withPlugins } from "./flags.js";

const KINDS = ["construction", "scheme"] as const;
export type PluginKind = (typeof KINDS)[number];

export function addPluginCommands(program: Command): void {
  const plugin = program
    .command("plugin")
    .description("write and test a plugin of your own constructions or schemes");

  withJson(plugin.command("new"))
    .description("write a TypeScript package with an example, in a new folder")
    .argument("<name>", "the package's name, such as pda-ring")
    .addOption(new Option("--kind <kind>", "what it adds (default: construction)").choices(KINDS));

  withJson(withPlugins(plugin.command("test")))
    .description("run a plugin on small parameters, and check its arrays and schemes")
    .argument("<name|path>", "an installed package, a package's folder or a JavaScript file")
    .option("--timeout <seconds>", "how long one check may take (default: 30)", count);
}
