/** What reports say of rounds of keys. */
import type { Run } from "@splfr/core/internal";
import type { KeysReport } from "@splfr/store";
import type { ReportFlags } from "../flag-types.js";
import { counted } from "../terminal/format.js";
import { report } from "../terminal/print.js";

export function reportKeys(flags: ReportFlags, verb: string, keys: KeysReport, ...more: string[]): void {
  report(flags, keysJson(keys), [
    `${verb} ${describeKeys(keys)}; unspent keys for ${counted(keys.roundsLeft, "round")} are here.`,
    ...more,
  ]);
}

export function keysJson({ rounds, roundsLeft }: KeysReport): object {
  return { rounds: rounds.map((round) => round + 1), roundsLeft };
}

export function describeKeys({ rounds }: KeysReport): string {
  const numbers = rounds.map((round) => round + 1);
  const isRun = numbers.length > 2 && numbers.every((round, n) => round === numbers[0] + n);
  const list = isRun ? `${numbers[0]} to ${numbers.at(-1)}` : numbers.join(", ");
  return numbers.length === 0 ? "no keys" : `the keys of round${numbers.length > 1 ? "s" : ""} ${list}`;
}

export function describeRounds({ first, count }: Run): string {
  return count > 1 ? `rounds ${first + 1} to ${first + count}` : `round ${first + 1}`;
}
