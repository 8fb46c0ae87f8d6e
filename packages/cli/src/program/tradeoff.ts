import { type Command, Option } from "commander";
import { collect, count, STAR, withForce, withPlugins } from "./flags.js";

const CURVES = `
Curves:
  sp-lfr, s-lfr, sp-fr, s-fr    secure, on MAN's arrays
  lsub                          sp-lfr with far fewer packets
  p-lfr, p-fr, virtual-users    private, not secure
  lfr, fr                       no keys
  pda-bound, cut-set-bound, factor-two-bound`;

export function addTradeoffCommand(program: Command): void {
  const plot = new Option("--plot <name>", "what to show against memory (default: load)");
  const command = program
    .command("tradeoff")
    .description("compare schemes and bounds, as a table, a plot or data")
    .requiredOption("--files <count>", "N, the number of files", count)
    .requiredOption("--users <count>", "K, the number of users", count)
    .addOption(
      new Option("--at <memory>", "loads, gaps and random bits at 2.5 or 5/2 files, or 25%").conflicts(
        "plot",
      ),
    )
    .option("--curves <names>", "the curves to show, with commas (default: the paper's)", collect)
    .option("--variant <name>", "show this variant and its bounds; it applies to --construction too")
    .option(
      "--construction <name>",
      "add a construction's arrays, or those of all; repeat it for more",
      collect,
    )
    .option("--pda <spec|file>", "with --at, add one array to the table; repeat it for more", collect)
    .option("--star <token>", STAR)
    .option(
      "--scheme <name[:params]>",
      "add a family of schemes, on MAN and each --construction; repeat it",
      collect,
    )
    .option("--max-subpacketization <count>", "leave out a construction's arrays with more packets", count)
    .option("--field <order>", "the field to count random bits for (default: 256)", count)
    .addOption(plot.choices(["load", "subpacketization"]))
    .option(
      "--out <file>",
      "write a plot (.svg, .png) or its data (.csv, .json); with --at, the table of arrays (.tex, .md, .csv) or their load against packets (.svg, .png)",
    )
    .addOption(
      new Option("--format <name>", "with --at, print the table of arrays in this form").choices([
        "latex",
        "markdown",
        "csv",
      ]),
    );
  withForce(withPlugins(command)).addHelpText("after", CURVES);
}
