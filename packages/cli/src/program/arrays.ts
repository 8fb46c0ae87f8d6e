import { type Command, Option } from "commander";
import { withForce, withJson, withPlugins } from "./flags.js";

export function addArrayCommands(program: Command): void {
  program.commandsGroup("Work with arrays:");
  const pda = program.command("pda").description("list, build, check and colour placement delivery arrays");

  withJson(withPlugins(pda.command("list"))).description(
    "show the constructions and transforms, with their parameters",
  );

  withArrayOutput(pda.command("build"))
    .description("print an array, or convert a file to another format")
    .argument("<spec|file>", "such as man:users=4,t=2, or array.csv");

  withJson(withPlugins(pda.command("check")))
    .description("say whether an array is a PDA, and how good a one")
    .argument("<file|spec>", "an array as text, CSV, JSON or LaTeX");

  withArrayOutput(pda.command("colour").alias("color"))
    .description("find the symbols for a placement of stars")
    .argument("<file|spec>", "an array whose stars alone count");

  withJson(withPlugins(program.command("schema"))).description(
    "print the config's JSON Schema, with the plugins' parameters",
  );
}

function withArrayOutput(command: Command): Command {
  const format = new Option("--format <name>", "how to write it (default: by --out's ending, or text)");
  return withForce(
    withPlugins(command)
      .addOption(format.choices(["text", "json", "csv", "latex", "svg"]))
      .option("--out <file>", "write the array here, not to standard output"),
  );
}
