import { guaranteesOf, refuse } from "@splfr/core";
import { groupsOf } from "./colluders.js";
import { checkAuditSize, effortFor, MOST_GROUPS, MOST_OUTCOMES, QUICK_OUTCOMES, tooLarge } from "./effort.js";
import { byEnumeration } from "./enumeration.js";
import { BLIND_SERVER, type Observers, observersOf } from "./observers.js";
import { type AuditedScheme, derivesKeys, takesQueriesOnly } from "./play.js";
import { byRank, findEquation } from "./rank.js";
import type { AuditReport, Findings, Leak, Method, Trial } from "./report.js";
import { Subject } from "./subject.js";
import { runTrials } from "./trials.js";
import { countOf, Sampler } from "./worlds.js";

/** What `audit` takes besides the scheme. */
export interface AuditOptions {
  /** The rounds that are seen together: 1 unless given, or 2 under the key update. */
  readonly rounds?: number;
  /** Serves every round with the first round's keys, to show why splfr never does. */
  readonly reuseKeys?: boolean;
  /** By default enumeration where it is quick, else rank, else enumeration where it is possible. */
  readonly method?: Method;
  /** For the rank method: how many cases a mean is taken over, if there are more. By default, as the size allows. */
  readonly samples?: number;
  /**
   * The same scheme with `blind: true`, to measure also what a blind server learns. A scheme that is blind
   * already needs none.
   */
  readonly blind?: AuditedScheme;
  /** How many users `userLeak` is measured for: those that the scheme promises to resist unless given, or else 1. */
  readonly colluders?: number;
  /**
   * Stops the audit. An audit never yields to the event loop, so it sees only a signal that fired before it
   * began, or that the scheme fires.
   */
  readonly signal?: AbortSignal;
}

/**
 * Measures whether a scheme decodes correctly, and how many bits it leaks of the files and of the demands. It
 * does so by running the scheme's own `place` and `deliver`.
 *
 * @example
 * Without privacy vectors, a user sees the other's demand, which is two coefficients of one bit each.
 * ```js
 * import { audit } from "@splfr/audit";
 * import { createScheme, GF } from "@splfr/core";
 * import { man } from "@splfr/pda-man";
 *
 * const options = { pda: man.build({ users: 2, t: 1 }), files: 2, field: GF(2) };
 *
 * const full = audit(createScheme({ ...options, variant: "sp-lfr" }));
 * console.log(full.correct, full.contentLeakBits, full.demandLeakBits); // true 0 0
 *
 * const secureOnly = audit(createScheme({ ...options, variant: "s-lfr" }));
 * console.log(secureOnly.contentLeakBits, secureOnly.demandLeakBits); // 0 2
 * ```
 */
export function audit(scheme: AuditedScheme, options: AuditOptions = {}): AuditReport {
  const {
    reuseKeys = false,
    rounds = derivesKeys(scheme) || reuseKeys ? 2 : 1,
    method,
    samples,
    blind,
    colluders = Math.min(scheme.colluders ?? 1, scheme.users),
    signal,
  } = options;
  if (!Number.isInteger(rounds) || rounds < 1)
    refuse(`${rounds} rounds cannot be audited. Give a whole number from 1.`);
  if (samples !== undefined && !(Number.isInteger(samples) && samples >= 1 && samples <= 2 ** 16))
    refuse(`${samples} samples cannot be taken. Give a whole number from 1 to 65536.`);
  if (!Number.isInteger(colluders) || colluders < 1 || colluders > scheme.users)
    refuse(
      `${colluders} of ${scheme.users} users cannot collude. Give a whole number from 1 to ${scheme.users}.`,
    );
  if (reuseKeys && derivesKeys(scheme))
    refuse("keys are either used twice or updated. Audit one of the two.");
  checkAuditSize(scheme.files, scheme.users, scheme.leastFileSymbols, rounds);

  const conditions = { rounds, reuseKeys, signal };
  const subject = new Subject(scheme, conditions);
  const findings = measure(subject, method, samples, { colluders });
  const twin =
    blind && !takesQueriesOnly(scheme)
      ? measure(new Subject(blind, conditions), findings.method, samples, {
          observers: { list: [{ users: [] }, { users: [0] }, BLIND_SERVER], allCoalitions: false },
        })
      : findings;
  const { content, wiretapper, coalition, userLeak } = findings;
  const isPromised = colluders <= (scheme.colluders ?? 0);
  const { blindServer } = twin;
  const { trials, correct: correctInTrials } = runTrials(subject);
  const correct = findings.correct && twin.correct && correctInTrials;
  const is = guaranteesOf(scheme.variant);
  const leaks = (guarantee: Trial["guarantee"], ...figures: (Leak<unknown> | undefined)[]): boolean =>
    [...figures, ...trials.filter((trial) => trial.guarantee === guarantee)].some(
      (leak) => (leak?.bits ?? 0) > 0,
    );
  return {
    ...findings,
    correct,
    blindServer,
    contentLeakBits: content.bits,
    demandLeakBits: (scheme.users === 1 ? wiretapper : coalition).bits,
    userLeakBits: userLeak?.bits ?? null,
    trials,
    broken: [
      ...(correct ? [] : (["correctness"] as const)),
      ...(is.secure && leaks("security", content) ? (["security"] as const) : []),
      ...(is.private && leaks("privacy", wiretapper, coalition, blindServer) ? (["privacy"] as const) : []),
      ...(leaks("secrecy", isPromised ? userLeak : undefined) ? (["secrecy"] as const) : []),
    ],
  };
}

function measure(
  subject: Subject,
  method: Method | undefined,
  samples: number | undefined,
  { colluders, observers: chosen }: { colluders?: number; observers?: Observers },
): Findings {
  const outcomes = countOf(subject, [...subject.bounds.keys()]);
  const enumerable = method !== "rank" && outcomes <= MOST_OUTCOMES;
  const effort = method === "enumeration" ? undefined : effortFor(subject);
  const sampler = new Sampler(subject);
  checkRepeatable(subject, sampler);
  const observers = (most: number): Observers => chosen ?? observersOf(subject, most, sampler.random);
  // The groups have their own sampler, so that the number of colluders does not change the other figures.
  const groups =
    colluders === undefined
      ? undefined
      : groupsOf(subject.users, colluders, Math.max(MOST_GROUPS, subject.users), new Sampler(subject).random);

  const ranked =
    effort &&
    !(enumerable && outcomes <= QUICK_OUTCOMES) &&
    byRank(
      subject,
      observers(effort.mostCoalitions),
      groups,
      samples ? { ...effort, samples, mostCases: samples } : effort,
    );
  if (ranked) return ranked;
  if (!enumerable) {
    const rank = effort
      ? "the scheme is not linear in its keys, so ranks do not apply"
      : "the system is too large for the rank method";
    const bits = Math.round(subject.bounds.reduce((sum, bound) => sum + Math.log2(bound), 0));
    const enumeration = `its 2^${bits} outcomes are past enumeration's limit of 2^${Math.log2(MOST_OUTCOMES)}`;
    tooLarge(
      method === "rank"
        ? rank
        : method === "enumeration"
          ? `the system is too large: ${enumeration}`
          : `${rank}, and ${enumeration}`,
    );
  }
  const findings = byEnumeration(subject, observers((64 * MOST_OUTCOMES) / outcomes), groups);
  const equation = findings.content.witness && findEquation(subject);
  return equation ? { ...findings, content: { ...findings.content, witness: equation } } : findings;
}

/** Randomness from anywhere else would look like noise that hides a leak, or like a leak. */
function checkRepeatable(subject: Subject, sampler: Sampler): void {
  const world = sampler.world();
  const seen = new Set([0, 1, 2, 3].map(() => JSON.stringify(subject.observe(world))));
  if (seen.size > 1)
    refuse(
      "the scheme gives different bytes from the same draws. Take all randomness from the source that place is given.",
    );
}
