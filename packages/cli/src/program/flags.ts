/** Declares the flags that several commands share, and parses their values. */
import { type Command, InvalidArgumentError, Option } from "commander";

export function withExclude(command: Command): Command {
  return command.option(
    "--exclude <pattern>",
    "leave files out, as a line of .gitignore does; repeat it",
    collect,
  );
}

export function withThreads(command: Command): Command {
  return command.option(
    "--threads <count>",
    "how many to compute on (default: by the size of the work)",
    count,
  );
}

export function withWorkers(command: Command): Command {
  return withThreads(command)
    .addOption(
      new Option("--redis <url>", "hand the stripes to the workers on this Redis").conflicts("threads"),
    )
    .option("--shared <folder>", "the folder that those workers share (default: the current one)");
}

export function withJson(command: Command): Command {
  return command.option("--json", "report as JSON");
}

export function withForce(command: Command): Command {
  return withJson(command.option("--force", "replace an existing output"));
}

export function withPlugins(command: Command): Command {
  return command.option("--plugin <name|path>", "load and run a plugin; repeat it for more", collect);
}

export const STAR = 'what a file without * has for a star, such as 0, nan or ""';
export const SCHEME = "a scheme from splfr pda list (default: the paper's scheme)";
export const KEYS_FOR = "in place of --rounds: the bytes that they serve each user, such as 50MB";

/** The flags of a fleet, which a placement and a plan both take. */
export function withFleet(command: Command): Command {
  return command
    .option("--preset <name>", "fleet or private-fleet: the flags for many machines; others override it")
    .option(
      "--block <size|auto>",
      "cut files into blocks, so that a broadcast serves many files; shows the largest demand's size",
    )
    .option("--active-only", "send only what the users who ask need; shows who asks, and for how much")
    .option("--merge", "send a block that several users want once; shows how much demands overlap (lfr, fr)")
    .option("--no-merge", "leave that out of a preset")
    .option("--encrypt", "hide all that is sent from outsiders, with a cipher")
    .option("--no-encrypt", "leave that out of a preset")
    .option(
      "--own-keys",
      "users make their own privacy keys, and servers see only a demand's size (p-lfr, p-fr)",
    );
}

/** `--demand`, which may be repeated. */
export function withDemand(command: Command): Command {
  return command.requiredOption(
    "--demand <text>",
    "a file's name, or a sum such as '3*a.bin + b.bin'; with blocks also a folder, and repeat it for a list",
    collect,
  );
}

export function withCase(command: Command): Command {
  return command.option(
    "--case <number>",
    "for a linear scheme: which of its cases, counted from 1",
    roundIndex,
  );
}

export function withScheme(command: Command): Command {
  withPlugins(command)
    .optionsGroup("Scheme (flags override the config):")
    .option("--config <file>", "a JSON file of these settings")
    .option("--pda <spec|file>", "the array, such as man:users=4,t=2 or array.csv")
    .option("--star <token>", STAR)
    .option("--scheme <name[:params]>", SCHEME)
    .option("--variant <name>", "sp-lfr (default), s-lfr, p-lfr, lfr, sp-fr, s-fr, p-fr or fr")
    .option("--field <order>", "the finite field (default: 256)")
    .option("--modulus <polynomial>", "the field's modulus, such as 0x11b")
    .option("--rounds <count>", "how many rounds of keys to place (default: 1)")
    .option("--keys-for <size>", KEYS_FOR);
  return withFleet(command)
    .option("--blind", "keep the privacy vectors from the server, which then takes queries only")
    .option("--prune", "leave out signals that follow from others (MAN, without security keys)")
    .option("--virtual-users", "read the array as N virtual users for each of K users (p-fr, one round)")
    .option("--trivial", "cache --memory files' worth for each of --users, and send all the rest")
    .option("--users <count>", "the number of users; more than the array has columns needs --active-only")
    .option("--memory <size>", "with --users, the planner chooses: 2.5 or 5/2 files, 25% or 300MB")
    .option("--max-subpacketization <count>", "the most packets that the planner may cut a file into")
    .option("--part <share=spec>", "memory sharing, such as 1/3=man:users=4,t=1; repeat it", collect)
    .option("--key-update", "derive each round's keys from the last; this gives demands away")
    .optionsGroup("Options:");
}

export function collect(value: string, earlier: readonly string[] = []): string[] {
  return [...earlier, value];
}

export function count(text: string): number {
  if (!/^[1-9]\d{0,14}$/.test(text)) throw new InvalidArgumentError("Give a whole number from 1.");
  return Number(text);
}

export function fromZero(text: string): number {
  if (!/^(0|[1-9]\d{0,14})$/.test(text)) throw new InvalidArgumentError("Give a whole number from 0.");
  return Number(text);
}

/** People count rounds from 1, and the API from 0. */
export function roundIndex(text: string): number {
  return count(text) - 1;
}
