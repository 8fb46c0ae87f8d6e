import type { Command } from "commander";
import {
  roundIndex,
  withCase,
  withDemand,
  withExclude,
  withForce,
  withJson,
  withScheme,
  withThreads,
  withWorkers,
} from "./flags.js";

export function addRoundCommands(program: Command): void {
  program.commandsGroup("Take a round step by step:");

  withForce(withThreads(withCase(withExclude(withScheme(program.command("run"))))))
    .description("try a scheme on a folder, and report what it saves")
    .argument("<library>", "a folder of files")
    .option("--demands <file>", "one for each user (default: user k asks for file k)")
    .option("--out <folder>", "keep each result as user-k.out");

  withForce(withWorkers(withExclude(withScheme(program.command("place")))))
    .description("make the server's folder and the users' caches from a folder")
    .argument("<library>", "a folder of files")
    .requiredOption("--out <folder>", "where to write server and user-1 to user-K");

  withDemand(withForce(program.command("query")))
    .description("mask a user's demand, so that it can cross an open link")
    .argument("<cache>", "the user's folder")
    .option("--round <n>", "the round to ask in, if the cache has keys for several", roundIndex)
    .requiredOption("--out <file>", "the query");

  withForce(withWorkers(program.command("deliver")))
    .description("spend keys on one broadcast for all users")
    .argument("<server>", "the server's folder")
    .option("--demands <file>", "one for each user")
    .option("--queries <files...>", "in place of demands: those that users made with query")
    .option("--round <n>", "the round to spend, or to send again", roundIndex)
    .option("--library <folder>", "where the library is, if it has moved")
    .requiredOption("--out <file>", "the broadcast, or - for standard output");

  withForce(program.command("decode"))
    .description("recover a user's demand from its cache and a broadcast")
    .argument("<cache>", "the user's folder")
    .argument("<broadcast>", "a file, or - for standard input")
    .requiredOption("--out <file>", "the result, which is a folder for a list");

  withJson(program.command("inspect"))
    .description("describe a folder that place wrote, or a file that was sent")
    .argument("<path>");
}
