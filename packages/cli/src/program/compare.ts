import { type Command, InvalidArgumentError, Option } from "commander";
import {
  collect,
  count,
  KEYS_FOR,
  SCHEME,
  STAR,
  withCase,
  withExclude,
  withFleet,
  withForce,
  withJson,
  withPlugins,
  withScheme,
} from "./flags.js";

const CURVES = `
Curves:
  sp-lfr, s-lfr, sp-fr, s-fr    secure, on MAN's arrays
  lsub                          sp-lfr with far fewer packets
  p-lfr, p-fr, virtual-users    private, not secure
  lfr, fr                       no keys
  pda-bound, cut-set-bound, factor-two-bound`;

export function addCompareCommands(program: Command): void {
  program.commandsGroup("Study schemes:");
  addTradeoffCommand(program);
  addPlanCommand(program);
  addAuditCommand(program);
  addExplainCommand(program);
  addExploreCommand(program);
}

function addTradeoffCommand(program: Command): void {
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
    .option(
      "--pda <spec|file>",
      "add one array, as a point or with --at as a row; repeat it for more",
      collect,
    )
    .option("--star <token>", STAR)
    .option(
      "--scheme <name[:params]>",
      "add a family of schemes, on MAN and each --construction, or a linear scheme; repeat it",
      collect,
    )
    .option(
      "--max-subpacketization <count>",
      "leave out constructions' arrays and plans with more packets",
      count,
    )
    .option("--field <order>", "the field for random bits and linear schemes (default: 256)", count)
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

function addPlanCommand(program: Command): void {
  const command = withJson(withExclude(withPlugins(program.command("plan"))))
    .description("choose the scheme with the least load for your sizes")
    .argument("[library]", "a folder of files, whose real lengths count")
    .option("--files <count>", "in place of a folder: N, the number of files", count)
    .option("--users <count>", "K, the number of users")
    .option("--memory <size>", "a cache's size: 2.5 or 5/2 files, 25% of the library, or 300MB")
    .option("--max-subpacketization <count>", "the most packets to cut a file into")
    .option("--file-size <bytes>", "such as 4096 or 10MB; counts padding and headers")
    .option("--scheme <name[:params]>", SCHEME)
    .option("--variant <name>", "sp-lfr (default), s-lfr, p-lfr, lfr, sp-fr, s-fr, p-fr or fr")
    .option("--field <order>", "the finite field (default: 256)")
    .option("--rounds <count>", "how many rounds of keys a cache must hold (default: 1)")
    .option("--keys-for <size>", KEYS_FOR);
  withFleet(command)
    .option("--config <file>", "a JSON file of these settings")
    .option("--ignore-limits", "also offer arrays that are too large to run")
    .option("--out <file>", "write the best plan's config")
    .option(
      "--plot <file>",
      "draw the frontier's load against packets (.svg, .png), or write its numbers (.csv)",
    )
    .option("--force", "replace an existing output");
}

function addAuditCommand(program: Command): void {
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
    .option("--witness", "also show an example of each leak that is allowed")
    .addOption(new Option("--method <name>", "insist on one method").choices(["enumeration", "rank"]));
}

function addExplainCommand(program: Command): void {
  const format = new Option("--format <name>", "how to write it (default: by --out's ending, or text)");
  withForce(
    withCase(withScheme(program.command("explain")))
      .description("work a round as a paper does: caches, signals and decoding")
      .requiredOption("--files <count>", "N, the number of files", count)
      .option("--demands <list>", "one for each user, such as 'W1, W1, W2 + 3*W4' (default: W1, W2, ...)")
      .option("--user <number>", "the column whose decoding to show, counted from 1 (default: 1)", count)
      .addOption(format.choices(["text", "latex"]))
      .option("--out <file>", "write it here, not to standard output"),
  );
}

function addExploreCommand(program: Command): void {
  withJson(
    withPlugins(program.command("explore"))
      .description("look at arrays, rounds and trade-offs in a browser")
      .option("--port <number>", "the port on 127.0.0.1 (default: any free one)", port),
  );
}

function port(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > 65535)
    throw new InvalidArgumentError("Give a port from 0 to 65535.");
  return Number(text);
}
