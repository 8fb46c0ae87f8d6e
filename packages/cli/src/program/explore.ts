import { type Command, InvalidArgumentError } from "commander";
import { withJson, withPlugins } from "./flags.js";

export function addExploreCommand(program: Command): void {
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
