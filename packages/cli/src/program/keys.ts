import { type Command, Option } from "commander";
import { count, KEYS_FOR, roundIndex, withForce, withJson, withThreads, withWorkers } from "./flags.js";

export function addKeyCommands(program: Command): void {
  program.commandsGroup("Keep keys:");

  withForce(withWorkers(program.command("refill")))
    .description("make fresh rounds of keys, for the server and each user")
    .argument("<server>", "the server's folder, or the dealer's if the server is blind")
    .option("--rounds <count>", "how many to make", count, 1)
    .addOption(new Option("--keys-for <size>", KEYS_FOR).conflicts("rounds"))
    .option("--library <folder>", "where the library is, if it has moved")
    .requiredOption("--out <folder>", "where to write the keys of user-1 to user-K");

  withJson(program.command("add-keys"))
    .description("add a refill's keys, or a new cipher key, to a cache")
    .argument("<folder>", "the user's cache, or a blind server's folder")
    .argument("<keys...>", "its folder from refill or remove-user, or files in that");

  withForce(program.command("stream"))
    .description("write the library once, for users to make their own keys from")
    .argument("<server>", "the server's folder")
    .requiredOption("--out <file>", "the stream");

  withJson(withThreads(program.command("make-keys")))
    .description("add to a user's stock of own keys")
    .argument("<cache>", "the user's folder")
    .argument("<stream>", "a file, or - for standard input")
    .option("--keys-for <size>", "the bytes that the new keys serve, such as 50MB")
    .addOption(
      new Option("--rounds <count>", "in place of that: how many blocks they serve")
        .argParser(count)
        .conflicts("keysFor"),
    );

  withJson(program.command("erase-keys"))
    .description("remove the keys of rounds that were sent or decoded")
    .argument("<folder>", "the server's folder or a cache")
    .option("--through <n>", "in a cache, also those of missed rounds up to this one", roundIndex);
}
