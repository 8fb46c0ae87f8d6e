import { type Command, Option } from "commander";
import { count, withForce, withScheme } from "./flags.js";

export function addExplainCommand(program: Command): void {
  const format = new Option("--format <name>", "how to write it (default: by --out's ending, or text)");
  withForce(
    withScheme(program.command("explain"))
      .description("work a round as a paper does: caches, signals and decoding")
      .requiredOption("--files <count>", "N, the number of files", count)
      .option("--demands <list>", "one for each user, such as 'W1, W1, W2 + 3*W4' (default: W1, W2, ...)")
      .option("--user <number>", "the column whose decoding to show, counted from 1 (default: 1)", count)
      .addOption(format.choices(["text", "latex"]))
      .option("--out <file>", "write it here, not to standard output"),
  );
}
