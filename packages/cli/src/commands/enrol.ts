import { parseSize } from "@splfr/config/internal";
import * as net from "@splfr/net";
import type { ClientFlags, ReportFlags, WorkFlags } from "../flag-types.js";
import { clientOptions } from "../input/client-options.js";
import { familiesFor } from "../plugin/families.js";
import { workOptions } from "../setup/work.js";
import { counted, fromOne, some } from "../terminal/format.js";
import { report } from "../terminal/print.js";
import { withProgress } from "../terminal/progress.js";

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
  const { user, created, mended, rounds, roundsLeft, generation } = await withProgress((onStep) =>
    net.enrol(url, cache, { ...options, onStep }),
  );
  const keys =
    keysFor === undefined
      ? `keys for ${counted(rounds.length, "round")}`
      : `own keys for ${counted(rounds.length, "block")}`;
  const news = mended ? [`Mended ${cache}, in which ${some(mended)} had been damaged.`] : [];
  if (created)
    news.push(
      `Downloaded the cache of user ${user + 1} to ${cache}${rounds.length > 0 ? `, with ${keys}` : ""}.`,
    );
  else if (rounds.length > 0) news.push(`Added ${keys} to ${cache}.`);
  report(
    flags,
    {
      user: user + 1,
      created,
      mended,
      rounds: rounds.map((round) => round + 1),
      roundsLeft,
      generation: fromOne(generation),
    },
    news.length > 0 ? news : [`${cache} is up to date.`],
  );
}
