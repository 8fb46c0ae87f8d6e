import { canShareColumns } from "@splfr/core/internal";
import * as store from "@splfr/store";
import type { PluginFlags, ReportFlags } from "../flag-types.js";
import { withStdinAsFile } from "../input/stdin.js";
import { familiesFor } from "../plugin/families.js";
import { describeScheme, keyWords, schemeJson } from "../reports/scheme.js";
import { bytes, counted, fromOne, table } from "../terminal/format.js";
import { report } from "../terminal/print.js";

const FILES_SHOWN = 20;

export default async function inspect(path: string, flags: ReportFlags & PluginFlags): Promise<void> {
  const { families } = await familiesFor(path, flags);
  const facts = await withStdinAsFile([path], "a file of splfr's", ([file]) =>
    store.inspect(file, { families }),
  );
  const [user, generation] = [fromOne(facts.user), fromOne(facts.generation)];
  const common = [
    ["Kind", facts.kind + (user === undefined ? "" : ` of user ${user}`)],
    ["Placement", facts.placement],
    ["Size", bytes(facts.bytes)],
    ...rowIfAny("Generation", generation),
  ];

  if (!("scheme" in facts)) {
    const round = facts.kind === "stream" || facts.kind === "patch" ? undefined : facts.round + 1;
    const rows = [
      ...rowIfAny("Round", round),
      ...rowIfAny(facts.kind === "keys" ? "Rounds" : "Slots", facts.slots),
      ...rowIfAny("Encrypted", facts.encrypted && "yes"),
    ];
    return report(flags, { ...facts, user, round, generation }, table([...common, ...rows]));
  }

  const { scheme, files, library, roundsLeft } = facts;
  const [nextRound, column] = [fromOne(facts.nextRound), fromOne(facts.column)];
  const [unfinishedRounds, removedUsers] = [
    facts.unfinishedRounds?.map(fromOne),
    facts.removedUsers?.map(fromOne),
  ];
  const fleet = { users: facts.users, encrypt: facts.encrypted };
  const numbered = { user, column, generation, nextRound, unfinishedRounds, removedUsers };
  const json = { ...facts, scheme: schemeJson(scheme, 1, files.length, fleet), ...numbered };
  const next = nextRound === undefined ? "" : `, from round ${nextRound}`;
  const left = roundsLeft === null ? `any number, ${keyWords(scheme).whyUnlimited}` : String(roundsLeft);
  const inBytes = scheme.block && roundsLeft ? `, which serve ${bytes(roundsLeft * scheme.block)}` : "";
  const more = files.length - FILES_SHOWN;
  report(flags, json, [
    ...table([
      ...common,
      [
        "Scheme",
        describeScheme(
          scheme,
          facts.kind === "cache" && canShareColumns(scheme) ? { ...fleet, users: null } : fleet,
        ),
      ],
      ...rowIfAny("Column", column),
      ...rowIfAny("Removed", removedUsers?.length ? `user ${removedUsers.join(", ")}` : undefined),
      [
        "In theory",
        `M = ${scheme.memory.toFraction()}${scheme.keyMemory.equals(0) ? "" : " with one round of keys"}, R = ${scheme.load.toFraction()}`,
      ],
      facts.kind === "dealer"
        ? ["Next refill", `from round ${nextRound}`]
        : ["Rounds left", left + next + inBytes],
      ...(unfinishedRounds?.length ? [["Unfinished", `round ${unfinishedRounds.join(", ")}`]] : []),
      ...rowIfAny("Library", library),
    ]),
    "",
    ...table(
      files.slice(0, FILES_SHOWN).map(({ name, length }) => [name, bytes(length)]),
      "lr",
    ),
    ...(more > 0 ? [`and ${counted(more, "more file")}; --json lists all`] : []),
  ]);
}

function rowIfAny(name: string, value: string | number | false | undefined): string[][] {
  return value === undefined || value === false ? [] : [[name, String(value)]];
}
