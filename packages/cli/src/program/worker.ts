import type { Command } from "commander";
import { count } from "./flags.js";

export function addWorkerCommand(program: Command): void {
  program
    .command("worker")
    .description("compute stripes for commands that are given --redis")
    .requiredOption("--redis <url>", "where jobs are queued, such as redis://127.0.0.1:6379")
    .option("--shared <folder>", "the folder that all machines share (default: the current one)")
    .option("--threads <count>", "how many jobs to run at a time (default: 1)", count);
}
