import { isatty } from "node:tty";
import { refuse } from "@splfr/core";
import * as store from "@splfr/store";
import type { OutputFlags, WorkFlags } from "../flag-types.js";
import { loadDemands } from "../input/demands.js";
import { pathOf } from "../input/read.js";
import { withStdinAsFile } from "../input/stdin.js";
import { familiesFor } from "../plugin/families.js";
import { describeRounds } from "../reports/keys.js";
import { warnOfKeyUpdate } from "../reports/scheme.js";
import { workOptions } from "../setup/work.js";
import { bytes, counted } from "../terminal/format.js";
import { report } from "../terminal/print.js";
import { withProgress } from "../terminal/progress.js";
import { terminal } from "../terminal/terminal.js";

interface Flags extends WorkFlags, OutputFlags {
  readonly demands?: string;
  readonly queries?: readonly string[];
  readonly round?: number;
  readonly library?: string;
}

export default async function deliver(server: string, flags: Flags): Promise<void> {
  const piped = flags.out === "-";
  if (piped && isatty(1)) {
    refuse(
      "a broadcast is binary, and standard output is a terminal. Redirect it, or name a file with --out.",
    );
  }
  const { demands, queries } = flags;
  const work = await workOptions(flags, await familiesFor(server, flags));
  const { round, slots, broadcastBytes, roundsLeft, scheme } = await withStdinAsFile(
    queries ?? [],
    "a query",
    (paths) =>
      withProgress((show) =>
        store.deliver(server, {
          ...work,
          demands: demands === undefined ? undefined : (placed) => loadDemands(demands, placed),
          queries: queries && paths,
          round: flags.round,
          library: flags.library,
          // A failed write ends the command, with the round left unfinished.
          out: piped ? (piece) => terminal().write("stdout", piece) : flags.out,
          force: flags.force,
          inputs: (demands === undefined ? (queries ?? []) : [demands]).map(pathOf),
          progress: show.bind(null, "deliver"),
        }),
      ),
  );
  warnOfKeyUpdate(scheme);
  const spent = describeRounds({ first: round, count: slots ?? 1 });
  const left = scheme.block
    ? `${bytes((roundsLeft ?? 0) * scheme.block)} more for each user`
    : counted(roundsLeft ?? 0, "more round");
  const keys = roundsLeft === null ? "" : ` That was ${spent}; keys are left for ${left}.`;
  const size = bytes(broadcastBytes) + (slots === undefined ? "" : ` in ${counted(slots, "slot")}`);
  report(
    flags,
    { round: round + 1, slots, broadcastBytes, roundsLeft },
    [`Wrote a broadcast of ${size} to ${piped ? "standard output" : flags.out}.${keys}`],
    piped ? "stderr" : "stdout",
  );
}
