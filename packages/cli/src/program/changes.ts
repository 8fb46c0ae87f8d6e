import type { Command } from "commander";
import { count, withExclude, withForce, withJson, withThreads } from "./flags.js";

export function addChangeCommands(program: Command): void {
  program.commandsGroup("Change the library and its users:");

  withForce(withExclude(program.command("update")))
    .description("take up the library's changes, and make one patch for all users")
    .argument("<server>", "the server's folder")
    .option("--library <folder>", "the library (default: the one that was last placed or updated from)")
    .option("--quick", "do not read files whose sizes and times are as at the last quick update")
    .option("--out <file>", "a copy of the patch, for users that serve does not reach");

  withJson(program.command("compact"))
    .description("give back the room of removed files, and remove them for good")
    .argument("<server>", "the server's folder");

  withJson(withThreads(program.command("apply")))
    .description("bring a cache and its own keys to the next generation")
    .argument("<cache>", "the user's folder, or a dealer's")
    .argument("<patch>", "a file, or - for standard input");

  withForce(program.command("add-user"))
    .description("write a cache and a token for a new user")
    .argument("<server>", "the server's folder")
    .requiredOption("--out <folder>", "the new user's cache");

  withForce(program.command("remove-user"))
    .description("refuse a user from now on, and change the cipher key")
    .argument("<server>", "the server's folder")
    .argument(
      "<user>",
      "its number, or its folder's name, such as user-3",
      (text) => count(text.replace(/^user-/, "")) - 1,
    )
    .option("--out <folder>", "where to write the others' new cipher key; serve hands it out too");
}
