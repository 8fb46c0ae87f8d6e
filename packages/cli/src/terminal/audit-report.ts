import type { AuditReport, Equation, Leak, Trial, TwoDemands, TwoLibraries } from "@splfr/audit";
import { guaranteesOf, type Scheme } from "@splfr/core";
import { table } from "./format.js";
import { withCommas } from "./numbers.js";

const TERMS_SHOWN = 8;
const TRIALS: Record<Trial["name"], string> = {
  "files-in-absence": "Files, with a user absent",
  absence: "Whether a user asked",
  "late-query": "The demand of a late query",
  index: "A demand by index",
  "demand-in-absence": "A demand, with a user absent",
  "as-many-blocks": "Demands of as many blocks",
  "fewer-blocks": "A demand of fewer blocks",
  "files-in-slots": "Files, under unequal demands",
  "after-patch": "A new block, after a patch",
};

/** The report with users, rounds, files and symbols counted from 1. Demands are written as in the text. */
export function auditJson(report: AuditReport): object {
  const { content, wiretapper, coalition, blindServer } = report;
  const ofDemands = (leak: Leak<TwoDemands>): object => ({
    ...leak,
    witness: leak.witness && {
      ...leak.witness,
      demands: leak.witness.demands.map((rounds) => rounds.map((round) => round.map(demandText))),
    },
  });
  const fromOne = (terms: readonly Record<string, number>[]): object[] =>
    terms.map((term) =>
      Object.fromEntries(Object.entries(term).map(([key, n]) => [key, key === "coefficient" ? n : n + 1])),
    );
  const { witness } = content;
  return {
    ...report,
    content: {
      ...content,
      witness:
        witness?.kind === "equation"
          ? { ...witness, broadcast: fromOne(witness.broadcast), files: fromOne(witness.files) }
          : witness,
    },
    wiretapper: ofDemands(wiretapper),
    coalition: { ...ofDemands(coalition), users: coalition.users.map((user) => user + 1) },
    blindServer: blindServer && ofDemands(blindServer),
  };
}

export function auditLines(report: AuditReport, { variant, ownKeys }: Scheme): string[] {
  const server = ownKeys ? "the server and all others" : "a blind server";
  const { method, content, wiretapper, coalition, blindServer, broken } = report;
  const promised = guaranteesOf(variant);
  const row = (what: string, leak: Leak<unknown>, cases: string, isPromised: boolean): string[] => [
    what,
    `${leak.upperBound ? "at most " : leak.exhaustive || leak.bits === 0 ? "" : "about "}${Number(leak.bits.toFixed(4))} bits`,
    `${leak.exhaustive ? "all" : "a sample of"} ${withCommas(leak.cases)} ${method === "rank" ? cases : "outcomes"}`,
    leak.bits === 0 ? "" : isPromised ? "✗ breaks the promise" : `allowed by ${variant}`,
  ];
  const members = `user${coalition.users.length > 1 ? "s" : ""} ${coalition.users.map((user) => user + 1).join(", ")}`;
  const [teller, telling] =
    (
      [
        [`The coalition of ${members}`, coalition],
        ["A wiretapper", wiretapper],
        [ownKeys ? "The server, with all other users," : "A blind server", blindServer],
      ] as const
    ).find(([, leak]) => leak?.witness) ?? [];
  const sampled = [content, wiretapper].some((leak) => !leak.exhaustive);

  return [
    ...table(
      [
        [
          "Decoding",
          report.correct ? "correct" : "wrong",
          method === "rank" ? "a sample of runs" : "all outcomes",
          report.correct ? "" : "✗",
        ],
        row("Files, to a wiretapper", content, "sets of queries", promised.secure),
        row("Demands, to a wiretapper", wiretapper, "libraries", promised.private),
        row(
          `Demands, to ${coalition.bits > 0 ? members : "a coalition"}`,
          coalition,
          "libraries",
          promised.private,
        ),
        ...(blindServer ? [row(`Demands, to ${server}`, blindServer, "libraries", promised.private)] : []),
        ...report.trials.map(trialRow),
      ],
      "lr",
    ),
    "",
    `By ${method}, with packets of one symbol. Coalitions tried: ${coalition.triedAll ? "all" : "a sample of"} ${coalition.tried}.`,
    ...(method === "rank"
      ? [
          `Linearity was checked at random points.${sampled ? " A sample gives an estimate, not a proof." : ""}`,
        ]
      : []),
    ...(content.witness ? ["", ...contentWitness(content.witness)] : []),
    ...(telling?.witness
      ? ["", `${teller} tells these demands apart:`, ...demandWitness(telling.witness)]
      : []),
    "",
    broken.length > 0
      ? `✗ The scheme lacks the ${broken.join(" and ")} that ${variant} promises.`
      : `✓ ${method === "rank" ? "Nothing was found against" : "The scheme keeps"} what ${variant} promises.`,
  ];
}

function trialRow({ name, bits }: Trial): string[] {
  if (bits === null) return [TRIALS[name], "not tried", "", ""];
  return [
    TRIALS[name],
    `${Number(bits.toFixed(4))} bits`,
    "two cases",
    bits === 0 ? "" : "✗ breaks the promise",
  ];
}

function sum(terms: readonly (readonly [number, string])[]): string {
  const shown = terms
    .slice(0, TERMS_SHOWN)
    .map(([coefficient, name]) => (coefficient === 1 ? name : `${coefficient}·${name}`));
  return (
    [...shown, ...(terms.length > TERMS_SHOWN ? [`${terms.length - TERMS_SHOWN} more terms`] : [])].join(
      " + ",
    ) || "0"
  );
}

function demandText(demand: number | readonly number[]): string {
  if (typeof demand === "number") return `W${demand + 1}`;
  return sum(
    demand.flatMap((coefficient, file) =>
      coefficient === 0 ? [] : [[coefficient, `W${file + 1}`] as const],
    ),
  );
}

function contentWitness(witness: Equation | TwoLibraries): string[] {
  if (witness.kind === "libraries") {
    return [
      "A wiretapper tells these libraries apart:",
      ...witness.libraries.map((library) => `  ${JSON.stringify(library)}`),
    ];
  }
  const primes = (round: number): string => "′".repeat(round);
  const left = sum(
    witness.broadcast.map(({ coefficient, round, symbol }) => [
      coefficient,
      `Y${primes(round)}[${symbol + 1}]`,
    ]),
  );
  const right = sum(
    witness.files.map(({ coefficient, file, symbol }) => [coefficient, `W${file + 1}[${symbol + 1}]`]),
  );
  return [
    `With some queries (--json has them), the broadcast Y gives this much of the files W${witness.queries.length > 1 ? "; Y′ is the second" : ""}:`,
    `  ${left} = ${right}${witness.constant === 0 ? "" : ` + ${witness.constant}`}`,
  ];
}

function demandWitness({ demands }: TwoDemands): string[] {
  return demands.map(
    (rounds) => `  ${rounds.map((round) => `(${round.map(demandText).join(", ")})`).join(", then ")}`,
  );
}
