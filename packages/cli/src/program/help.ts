/** What `splfr --help` puts first and last. */
import type { Command } from "commander";

const MOST_NEEDED = ["place", "serve", "gateway", "sync", "update", "run", "plan", "pda", "audit"];

const ROUND_TRIPS = `
A round of the paper's scheme, where line k of demands.txt is user k's file:
  splfr place library --pda man:users=4,t=1 --out placed
  splfr deliver placed/server --demands demands.txt --out broadcast
  splfr decode placed/user-1 broadcast --out result

A file through the gateway, with serve and gateway left running:
  splfr place library --pda man:users=4,t=1 --preset fleet --out fleet
  splfr serve fleet/server --continuous --link udp://127.255.255.255:7374
  splfr gateway http://127.0.0.1:7373 cache --token fleet/user-1/token
  curl --remote-name http://127.0.0.1:7380/FILE`;

/** Call this once all commands are declared, or they would inherit the program's list. */
export function arrangeHelp(program: Command): void {
  const first = MOST_NEEDED.flatMap((name) => program.commands.filter((command) => command.name() === name));
  const others = program.commands.filter((command) => !first.includes(command));
  for (const command of first) command.helpGroup("Start with these:");
  program
    .configureHelp({ ...program.configureHelp(), visibleCommands: () => [...first, ...others] })
    .addHelpText("after", ROUND_TRIPS);
}
