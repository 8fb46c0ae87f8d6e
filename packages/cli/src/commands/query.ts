import type { Run } from "@splfr/core/internal";
import * as store from "@splfr/store";
import type { OutputFlags, PluginFlags } from "../flag-types.js";
import { demandReader } from "../input/demands.js";
import { familiesFor } from "../plugin/families.js";
import { describeRounds } from "../reports/keys.js";
import { counted, withCommas } from "../terminal/format.js";
import { report } from "../terminal/print.js";

interface Flags extends OutputFlags, PluginFlags {
  readonly demand: readonly string[];
  readonly round?: number;
}

export default async function query(cache: string, flags: Flags): Promise<void> {
  const { out, force } = flags;
  const { families } = await familiesFor(cache, flags);
  const { user, round, spent, roundsLeft } = await store.query(cache, {
    demand: demandReader(flags.demand),
    round: flags.round,
    out,
    force,
    families,
  });
  report(
    flags,
    { user: user + 1, round: round + 1, spent: spent && { ...spent, first: spent.first + 1 }, roundsLeft },
    [
      spent && roundsLeft !== undefined
        ? `Wrote the query of user ${user + 1} to ${out}. It spends ${counted(spent.count, "own key")}, one for each block, and leaves ${withCommas(roundsLeft)}.`
        : `Wrote the query of user ${user + 1} for round ${round + 1} to ${out}.${spent ? spentWords(round, spent) : ""}`,
    ],
  );
}

function spentWords(round: number, spent: Run): string {
  const reason = spent.first > round ? ", as an earlier query has the keys before" : "";
  return ` It spends ${describeRounds(spent)}${reason}.`;
}
