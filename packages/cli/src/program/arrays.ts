import { type Command, Option } from "commander";
import type { PluginKind } from "../flag-types.js";
import { count, fromZero, STAR, withForce, withJson, withPlugins } from "./flags.js";

export function addArrayCommands(program: Command): void {
  program.commandsGroup("Extend splfr:");
  const pda = program
    .command("pda")
    .description("list, build, check and search for placement delivery arrays");

  withJson(withPlugins(pda.command("list"))).description(
    "show the constructions and transforms, with their parameters",
  );

  withArrayOutput(pda.command("build"))
    .description("print an array, or convert a file to another format")
    .argument("<spec|file>", "such as man:users=4,t=2, array.csv or array.csv+transpose")
    .option("--star <token>", `${STAR}; for any other array, the star to write`);

  withJson(withPlugins(pda.command("check")))
    .description("say whether an array is a PDA, and how good a one")
    .argument("<file|spec>", "an array as text, CSV, JSON or LaTeX, or as a program prints it")
    .option("--star <token>", STAR);

  withArrayOutput(pda.command("colour").alias("color"))
    .description("find the symbols for an array that has only its stars")
    .argument("<file|spec>", "an array whose stars alone count")
    .option("--star <token>", STAR);

  withArrayOutput(pda.command("search"))
    .description("look for an array with few symbols, among those that a cyclic shift keeps")
    .requiredOption("--users <count>", "K, the columns", count)
    .requiredOption("--packets <count>", "F, the rows", count)
    .requiredOption("--stars <count>", "Z, the stars in each column", fromZero)
    .option("--seed <number>", "another seed searches otherwise (default: 1)", fromZero)
    .option("--effort <count>", "search this many times as long (default: 1)", count)
    .option("--star <token>", "the star to write, such as 0, -1 or nan");

  withJson(withPlugins(program.command("schema"))).description(
    "print the config's JSON Schema, with the plugins' parameters",
  );

  addPluginCommands(program);
}

function withArrayOutput(command: Command): Command {
  const format = new Option("--format <name>", "how to write it (default: by --out's ending, or text)");
  return withForce(
    withPlugins(command)
      .addOption(format.choices(["text", "json", "csv", "latex", "svg"]))
      .option("--out <file>", "write the array here, not to standard output"),
  );
}

const KINDS: readonly PluginKind[] = ["construction", "scheme", "linear"];

function addPluginCommands(program: Command): void {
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
