import * as store from "@splfr/store";
import { keyWords } from "../key-update.js";
import type { ReportFlags } from "../program/flags.js";
import { withStdinAsFile } from "../stdin.js";
import { bytes, counted, describeScheme, schemeJson, table } from "../terminal/format.js";
import { report } from "../terminal/print.js";

const FILES_SHOWN = 20;

const fromOne = (index: number | undefined): number | undefined =>
  index === undefined ? undefined : index + 1;

export default async function inspect(path: string, flags: ReportFlags): Promise<void> {
  const facts = await withStdinAsFile([path], "a broadcast or a query", ([file]) => store.inspect(file));
  const user = fromOne(facts.user);
  const common = [
    ["Kind", facts.kind + (user === undefined ? "" : ` of user ${user}`)],
    ["Placement", facts.placement],
    ["Size", bytes(facts.bytes)],
  ];
  if (!("scheme" in facts)) {
    const round = facts.round + 1;
    const slots =
      facts.slots === undefined ? [] : [[facts.kind === "keys" ? "Rounds" : "Slots", String(facts.slots)]];
    return report(flags, { ...facts, user, round }, table([...common, ["Round", String(round)], ...slots]));
  }

  const { scheme, files, library, roundsLeft } = facts;
  const nextRound = fromOne(facts.nextRound);
  const unfinishedRounds = facts.unfinishedRounds?.map(fromOne);
  const json = { ...facts, scheme: schemeJson(scheme, 1, files.length), user, nextRound, unfinishedRounds };
  const next = nextRound === undefined ? "" : `, from round ${nextRound}`;
  const left = roundsLeft === null ? `any number, ${keyWords(scheme).whyUnlimited}` : String(roundsLeft);
  const inBytes = scheme.block && roundsLeft ? `, which serve ${bytes(roundsLeft * scheme.block)}` : "";
  const more = files.length - FILES_SHOWN;
  report(flags, json, [
    ...table([
      ...common,
      ["Scheme", describeScheme(scheme)],
      [
        "In theory",
        `M = ${scheme.memory.toFraction()}${scheme.keyMemory.equals(0) ? "" : " with one round of keys"}, R = ${scheme.load.toFraction()}`,
      ],
      facts.kind === "dealer"
        ? ["Next refill", `from round ${nextRound}`]
        : ["Rounds left", left + next + inBytes],
      ...(unfinishedRounds?.length ? [["Unfinished", `round ${unfinishedRounds.join(", ")}`]] : []),
      ...(library === undefined ? [] : [["Library", library]]),
    ]),
    "",
    ...table(
      files.slice(0, FILES_SHOWN).map(({ name, length }) => [name, bytes(length)]),
      "lr",
    ),
    ...(more > 0 ? [`and ${counted(more, "more file")}; --json lists all`] : []),
  ]);
}
