import * as net from "@splfr/net";
import { parseSize } from "@splfr/config/internal";
import { clientOptions } from "../client-options.js";
import { familiesFor } from "../families.js";
import type { ReportFlags, WorkFlags } from "../program/flags.js";
import type { ClientFlags } from "../program/link.js";
import { counted } from "../terminal/format.js";
import { fromOne } from "../terminal/numbers.js";
import { report } from "../terminal/print.js";
import { workOptions } from "../work.js";

export default async function enrol(
  url: string,
  cache: string,
  flags: ClientFlags & ReportFlags & WorkFlags & { keysFor?: string },
): Promise<void> {
  const keysFor = flags.keysFor === undefined ? undefined : parseSize(flags.keysFor);
  const options = {
    ...clientOptions(flags),
    ...(await workOptions(flags, { ...(await familiesFor(cache, flags)), includesCaller: false })),
    keysFor,
  };
  const { user, created, rounds, roundsLeft, generation } = await net.enrol(url, cache, options);
  const keys =
    keysFor === undefined
      ? `keys for ${counted(rounds.length, "round")}`
      : `own keys for ${counted(rounds.length, "block")}`;
  report(
    flags,
    {
      user: user + 1,
      created,
      rounds: rounds.map((round) => round + 1),
      roundsLeft,
      generation: fromOne(generation),
    },
    [
      created
        ? `Downloaded the cache of user ${user + 1} to ${cache}${rounds.length > 0 ? `, with ${keys}` : ""}.`
        : rounds.length > 0
          ? `Added ${keys} to ${cache}.`
          : `${cache} is up to date.`,
    ],
  );
}
