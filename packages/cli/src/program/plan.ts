import type { Command } from "commander";
import {
  ACTIVE_ONLY,
  BLOCK,
  count,
  ENCRYPT,
  KEYS_FOR,
  OWN_KEYS,
  SCHEME,
  withExclude,
  withJson,
  withPlugins,
} from "./flags.js";

export function addPlanCommand(program: Command): void {
  withJson(withExclude(withPlugins(program.command("plan"))))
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
    .option("--keys-for <size>", KEYS_FOR)
    .option("--block <size|auto>", BLOCK)
    .option("--active-only", ACTIVE_ONLY)
    .option("--encrypt", ENCRYPT)
    .option("--own-keys", OWN_KEYS)
    .option("--config <file>", "a JSON file of these settings")
    .option("--ignore-limits", "also offer arrays that are too large to run")
    .option("--out <file>", "write the best plan's config")
    .option("--plot <file>", "draw the frontier's load against packets (.svg, .png)")
    .option("--force", "replace an existing output");
}
