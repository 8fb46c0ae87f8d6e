import type { Command } from "commander";
import { withJson, withPlugins } from "./flags.js";

export function addPluginCommands(program: Command): void {
  const plugin = program.command("plugin").description("write and test a plugin of your own constructions");

  withJson(plugin.command("new"))
    .description("write a TypeScript package with an example construction, in a new folder")
    .argument("<name>", "the package's name, such as pda-ring");

  withJson(withPlugins(plugin.command("test")))
    .description("run a plugin on small parameters, and check its arrays")
    .argument("<name|path>", "an installed package, a package's folder or a JavaScript file");
}
