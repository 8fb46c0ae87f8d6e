import { type Command, InvalidArgumentError, Option } from "commander";
import { collect, count, withDemand, withForce, withJson, withThreads, withWorkers } from "./flags.js";

function number(text: string): number {
  if (!/^\d{1,12}(\.\d+)?$/.test(text)) throw new InvalidArgumentError("Give a number from 0.");
  return Number(text);
}

function percent(text: string): number {
  return number(text.replace(/ ?%$/, ""));
}

const SECONDS_IN = { s: 1, m: 60, h: 3600, d: 86_400 };

function seconds(text: string): number {
  const [, amount, unit] = /^(\d{1,12}(?:\.\d+)?) ?(s|m|h|d)$/.exec(text.trim()) ?? [];
  if (unit === undefined)
    throw new InvalidArgumentError("Give a time with its unit, such as 90s, 10m, 12h or 2d.");
  return Number(amount) * SECONDS_IN[unit as keyof typeof SECONDS_IN];
}

const KEYS_TO_KEEP_UP = [
  "--keys-for <size>",
  "with own keys: the stock to keep up (default: the library's size, up to 64MB)",
] as const;

const INTERFACE = [
  "--interface <name|address>",
  "the interface for the link (default: by the system's routes)",
] as const;

function withSending(command: Command): Command {
  return command
    .option("--rate <size>", "the link's speed, such as 10MB/s (default) or 80Mbps")
    .option("--mtu <bytes>", "the link's largest datagram, with its headers (default: 1500)", count)
    .option(...INTERFACE)
    .option(
      "--ttl <count>",
      "one more than the routers that a datagram may cross (default: 1 for a group)",
      count,
    );
}

function withClient(command: Command, timeout = 60): Command {
  return command
    .argument("<url>", "the server, such as http://127.0.0.1:7373")
    .argument("<cache>", "the user's folder")
    .option("--token <file>", "the user's token, to download a cache that is not here yet")
    .option("--ca <file>", "the certificate of the authority to trust, in PEM")
    .option(
      "--timeout <seconds>",
      `how long to wait for a server that has gone (default: ${timeout})`,
      number,
    )
    .option("--link <url>", "listen on udp://ADDRESS:PORT (default: where the server says)")
    .option("--no-link", "use HTTP alone")
    .option(...INTERFACE);
}

export function addServiceCommands(program: Command): void {
  program.commandsGroup("Use a network:");

  const serve = withJson(withWorkers(program.command("serve")))
    .description("hand out caches, take queries, and publish broadcasts")
    .argument("<server>", "the server's folder")
    .addOption(new Option("--scheme <name>").hideHelp())
    .option("--host <address>", "where to listen (default: 127.0.0.1)")
    .option("--port <number>", "0 takes a free one (default: 7373)", number)
    .option(
      "--continuous",
      "answer whenever the link is free, without rounds; needs blocks, and no dealt keys",
    )
    .option("--deadline <seconds>", "how long a round waits after its first query (default: 30)", number)
    .option(
      "--keep <duration>",
      "how long a round's broadcast and queries stay, such as 2d (default: 10m if continuous, else for good)",
      seconds,
    )
    .option("--link <url>", "send each broadcast once to udp://ADDRESS:PORT")
    .option("--parity <percent>", "how much parity to send unasked, up to 50 (default: 0)", percent);
  withSending(serve)
    .option("--caches <folder>", "the output of place (default: the folder around the server's)")
    .option("--refills <folder>", "an output of refill, or a folder of them; repeat it for more", collect)
    .option("--library <folder>", "where the library is, if it has moved")
    .option("--tls-cert <file>", "a certificate in PEM, needed off loopback")
    .option("--tls-key <file>", "its private key")
    .option("--behind-proxy", "allow plain HTTP off loopback, as a proxy in front provides TLS")
    .option("--requests-per-minute <count>", "the limit for one address (default: 20000)", count);

  withJson(withThreads(withClient(program.command("enrol").alias("enroll"))))
    .description("download a user's cache, and later its refills and patches")
    .option("--keys-for <size>", "with own keys: make more, to serve this many bytes, such as 50MB");

  withDemand(withForce(withClient(program.command("fetch"))))
    .description("ask a server for a demand, and decode its broadcast")
    .requiredOption("--out <file>", "the result, which is a folder for a list");

  withJson(withThreads(withClient(program.command("gateway"), 10)))
    .description("show the library to any program, as a web site on this machine")
    .option("--host <address>", "where to listen (default: 127.0.0.1)")
    .option("--port <number>", "0 takes a free one (default: 7380)", number)
    .option("--allow-host <name>", "a further name that requests may use; repeat it for more", collect)
    .option("--keep <size>", "room in the cache for blocks that it has had, such as 2GB (default: none)")
    .option(...KEYS_TO_KEEP_UP);

  withJson(withThreads(withClient(program.command("sync"))))
    .description("keep a folder equal to a part of the library")
    .argument("[paths...]", "files and folders of the library (default: all of it)")
    .requiredOption("--to <folder>", "where the files go, under their names in the library")
    .option("--delete", "remove the files that sync wrote, once the library no longer has them")
    .option("--watch", "go on for good, and take each update as it comes")
    .option("--force", "overwrite files that were edited")
    .option(...KEYS_TO_KEEP_UP);

  withJson(withClient(program.command("ls")))
    .description("list the files that a server has")
    .argument("[path]", "a file or a folder of the library (default: all of it)");

  withSending(withJson(program.command("send")))
    .description("send a broadcast, patch or stream over a link with no uplink")
    .argument("<file>", "what deliver, update or stream wrote")
    .requiredOption("--link <url>", "where to send it: udp://ADDRESS:PORT")
    .requiredOption(
      "--parity <percent>",
      "required: how much parity to add, such as 20 against a loss of 5%",
      percent,
    );

  withForce(program.command("receive"))
    .description("write the next file that send sends over a link")
    .requiredOption("--link <url>", "where to listen: udp://ADDRESS:PORT")
    .requiredOption("--out <file>", "where to write it")
    .option(...INTERFACE)
    .option("--wait <seconds>", "how long to wait for a file to begin (default: without end)", number)
    .option("--timeout <seconds>", "how long a silence ends a file that has begun (default: 10)", number);

  program
    .command("worker")
    .description("compute stripes for commands that are given --redis")
    .requiredOption("--redis <url>", "where jobs are queued, such as redis://127.0.0.1:6379")
    .option("--shared <folder>", "the folder that all machines share (default: the current one)")
    .option("--threads <count>", "how many jobs to run at a time (default: 1)", count);
}
