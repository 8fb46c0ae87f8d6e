import { type Command, Option } from "commander";
import { count, withJson, withScheme } from "./flags.js";

export function addAuditCommand(program: Command): void {
  withJson(withScheme(program.command("audit")))
    .description("measure what a scheme leaks of files and demands")
    .requiredOption("--files <count>", "N, the number of files", count)
    .option("--reuse-keys", "serve two rounds with the same keys, to see why splfr never does")
    .option(
      "--colluders <count>",
      "how many users pool what they know of the files (default: as promised, or 1)",
      count,
    )
    .option("--samples <count>", "how many cases the rank method takes a mean over", count)
    .addOption(new Option("--method <name>", "insist on one method").choices(["enumeration", "rank"]));
}
