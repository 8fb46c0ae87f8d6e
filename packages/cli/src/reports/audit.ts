import type { AuditReport, Equation, Leak, OtherFiles, Trial, TwoDemands, TwoLibraries } from "@splfr/audit";
import { guaranteesOf, type Scheme } from "@splfr/core";
import { formatRule } from "@splfr/core/internal";
import { table, withCommas } from "../terminal/format.js";
import { shownOfDemands } from "./savings.js";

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
  "files-to-absent-user": "Files, to a user who is absent",
};

/** The report with users, rounds, files and elements counted from 1. Demands are written as in the text. */
export function auditJson(report: AuditReport): object {
  const { content, wiretapper, coalition, blindServer, userLeak } = report;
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
    userLeak: userLeak && {
      ...userLeak,
      users: userLeak.users.map((user) => user + 1),
      witness: userLeak.witness && {
        ...userLeak.witness,
        demands: userLeak.witness.demands.map((round) => round.map(demandText)),
      },
    },
  };
}

/** A leak that breaks a promise has its witness, and one that is allowed only with `allWitnesses`. */
export function auditLines(report: AuditReport, scheme: Scheme, allWitnesses = false): string[] {
  const { variant, ownKeys, colluders = 0, rule } = scheme;
  const server = ownKeys ? "the server and all others" : "a blind server";
  const { method, content, wiretapper, coalition, blindServer, userLeak, broken } = report;
  const promiser = rule ? `${formatRule(rule)} in ${variant}` : variant;
  const promised = guaranteesOf(variant);
  const shown = promised.private && shownOfDemands(scheme);
  const exception = shown ? `, and that does not cover ${shown}` : "";
  const row = (what: string, leak: Leak<unknown>, cases: string, isPromised: boolean): string[] => [
    what,
    `${leak.upperBound ? "at most " : leak.exhaustive || leak.bits === 0 ? "" : "about "}${Number(leak.bits.toFixed(4))} bits`,
    `${leak.exhaustive ? "all" : "a sample of"} ${withCommas(leak.cases)} ${method === "rank" ? cases : "outcomes"}`,
    leak.bits === 0
      ? ""
      : isPromised
        ? "✗ breaks the promise"
        : `allowed by ${leak === userLeak ? promiser : variant}`,
  ];
  const members = usersText(coalition.users);
  const [observer, witnessed] =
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
        userLeak
          ? row(
              `Other files, to ${userLeak.bits > 0 ? usersText(userLeak.users) : userLeak.users.length > 1 ? `any ${userLeak.users.length} users` : "a user"}`,
              userLeak,
              "sets of queries",
              userLeak.users.length <= colluders,
            )
          : ["Other files, to a user", "not tried", "", ""],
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
    `By ${method}, with packets of one field element. Coalitions tried: ${coalition.triedAll ? "all" : "a sample of"} ${coalition.tried}.`,
    ...(userLeak && !userLeak.triedAll
      ? [`For other files, a sample of ${userLeak.tried} groups of users was tried.`]
      : []),
    ...(method === "rank"
      ? [
          `Linearity was checked at random points.${sampled ? " A sample gives an estimate, not a proof." : ""}`,
        ]
      : []),
    ...(content.witness && (allWitnesses || promised.secure) ? ["", ...contentWitness(content.witness)] : []),
    ...(userLeak?.witness && (allWitnesses || userLeak.users.length <= colluders)
      ? ["", ...userWitness(userLeak.users, userLeak.witness)]
      : []),
    ...(witnessed?.witness && (allWitnesses || promised.private)
      ? ["", `${observer} tells these demands apart:`, ...demandWitness(witnessed.witness)]
      : []),
    "",
    broken.length > 0
      ? `✗ The scheme lacks the ${broken.join(" and ")} that ${promiser} promises.`
      : `✓ ${method === "rank" ? "Nothing was found against" : "The scheme keeps"} what ${promiser} promises${exception}.`,
  ];
}

function usersText(users: readonly number[]): string {
  return `user${users.length > 1 ? "s" : ""} ${users.map((user) => user + 1).join(", ")}`;
}

function userWitness(users: readonly number[], { libraries, demands }: OtherFiles): string[] {
  const asked = demands.flatMap((round) => users.map((user) => demandText(round[user])));
  const [who, they] = users.length > 1 ? ["who ask", "They tell"] : ["who asks", "It tells"];
  return [
    `These libraries give the same result to ${usersText(users)}, ${who} for ${asked.join(" and ")}. ${they} them apart nonetheless:`,
    ...libraries.map((library) => `  ${JSON.stringify(library)}`),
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
