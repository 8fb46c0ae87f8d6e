/** Tries what the main audit does not reach, such as an absent user. Each trial compares two cases that must look alike. */
import { type FileList, guaranteesOf } from "@splfr/core";
import { queriesOf, sortDraws } from "./masks.js";
import type { Observation } from "./observation.js";
import { unlessNotLinear, type View } from "./probe.js";
import type { Trial } from "./report.js";
import { range, type Scenario, Subject, type World } from "./subject.js";
import { type Case, type Cases, tellApart } from "./tell-apart.js";
import { usersByRank } from "./user-rank.js";
import { Sampler } from "./worlds.js";

/** In a small field, one filler may happen to give nothing away. */
const ABSENCE_SAMPLES = 8;

/** Runs the trials that a variant's guarantees call for, on its last user. */
export function runTrials(plain: Subject): { trials: Trial[]; correct: boolean } {
  const { scheme, conditions } = plain;
  const is = guaranteesOf(scheme.variant);
  const user = scheme.users - 1;
  const subjects: Subject[] = [];

  /** The sampler starts afresh, so cases with the same kind of demands have the same files and demands. */
  function caseOf(scenario: Scenario): Case {
    const subject = new Subject(scheme, { ...conditions, scenario }, plain.otherFields);
    subjects.push(subject);
    return { subject, world: new Sampler(subject).world() };
  }
  const withOtherFiles = (one: Case): Cases => [one, changed(one, one.subject.fileDigits)];
  const withOtherDemand = (one: Case, whose = user): Cases => [
    one,
    changed(
      one,
      one.subject.demandDigits.filter((digit) => one.subject.ownerOf(digit) === whose),
    ),
  ];

  /** The first user asks for a list of two blocks, and the others for one, but for the last, who asks for `demand`. */
  function withSlots(demand: number | FileList, hasLongFile = false): Case {
    const two = { files: hasLongFile ? [0] : [0, 1] };
    const demands = range(0, scheme.users).map((other) => (other === user ? demand : other === 0 ? two : 1));
    return caseOf({ byIndex: true, lists: { demands, hasLongFile } });
  }

  /** The secret of a trial of privacy is that of the user `whose`, and all others try to learn it. */
  function trial(
    name: Trial["name"],
    guarantee: Trial["guarantee"],
    cases: () => Cases,
    whose = user,
  ): Trial {
    const otherCaches = ({ caches, server }: Observation): number[] => [
      ...caches.toSpliced(whose, 1).flat(),
      ...(scheme.ownKeys ? server : []),
    ];
    const allOthersSee: View = (seen) => [...seen.broadcast, ...otherCaches(seen)];
    const theirQueries: View = (seen) => [...queriesOf(seen), ...otherCaches(seen)];
    let pair: Cases;
    try {
      pair = cases();
    } catch {
      // The scheme cannot play this round: a custom scheme may refuse a null demand, and a sole user cannot be late.
      conditions.signal?.throwIfAborted();
      return { name, guarantee, bits: null };
    }
    const bits =
      guarantee === "privacy"
        ? tellApart(pair, allOthersSee, is.secure ? undefined : theirQueries)
        : tellApart(pair, ({ broadcast }) => broadcast);
    return { name, guarantee, bits: bits ?? null };
  }

  const trials: Trial[] = [];
  if (is.secure)
    trials.push(trial("files-in-absence", "security", () => withOtherFiles(caseOf({ absence: { user } }))));
  if (is.private) {
    trials.push(
      scheme.activeOnly
        ? trial("demand-in-absence", "privacy", () => withOtherDemand(caseOf({ absence: { user } }), 0), 0)
        : trial("absence", "privacy", () => [caseOf({}), caseOf({ absence: { user } })]),
      trial("late-query", "privacy", () => withOtherDemand(caseOf({ absence: { user, isLate: true } }))),
    );
    if (is.combinations)
      trials.push(trial("index", "privacy", () => withOtherDemand(caseOf({ byIndex: true }))));
  }
  if (scheme.block !== undefined && is.secure)
    trials.push(trial("files-in-slots", "security", () => withOtherFiles(withSlots(0))));
  if (scheme.block !== undefined && is.private) {
    // A file of two blocks and two files of one need four blocks. With fewer, a file and a list of one stand in.
    const areAlike = (): Cases =>
      scheme.files >= 4 && scheme.block === scheme.leastFileSymbols * scheme.field.symbolBytes
        ? [withSlots(0, true), withSlots({ files: [1, 2] }, true)]
        : [withSlots(0), withSlots({ files: [1] })];
    trials.push(trial("as-many-blocks", "privacy", areAlike));
    if (!scheme.activeOnly && scheme.users > 1)
      trials.push(trial("fewer-blocks", "privacy", () => [withSlots({ files: [0, 1] }), withSlots(0)]));
  }
  if (scheme.ownKeys) {
    const afterPatch = (block: number): Case =>
      caseOf({
        byIndex: true,
        patchesKeys: true,
        lists: {
          demands: range(0, scheme.users).map((other) => (other === user ? block : 0)),
          hasLongFile: false,
        },
      });
    trials.push(trial("after-patch", "privacy", () => [afterPatch(scheme.files - 1), afterPatch(0)]));
  }
  if (scheme.colluders) {
    const bits = leakToAbsentUser(plain, caseOf({ absence: { user } }).subject, scheme.colluders);
    trials.push({ name: "files-to-absent-user", guarantee: "secrecy", bits });
  }
  return { trials, correct: subjects.every(({ correct }) => correct) };
}

/** One bit if the last users, of whom the very last is absent, tell any libraries apart that they should not. */
function leakToAbsentUser(plain: Subject, subject: Subject, colluders: number): number | null {
  const leak = unlessNotLinear(() => {
    const sampler = new Sampler(subject);
    const group = range(Math.max(0, subject.users - colluders), subject.users);
    const cases = { worlds: range(0, ABSENCE_SAMPLES).map(() => sampler.world()), exhaustive: false };
    // The absent user's privacy vector may show in no query, and is a mask all the same.
    const masks = new Set([plain, subject].flatMap((each) => sortDraws(each, new Sampler(each)).masks));
    const draws = { masks: [...masks], keys: subject.drawDigits.filter((digit) => !masks.has(digit)) };
    return usersByRank(subject, sampler, draws, [group], cases)[0];
  });
  return leak ? Number(leak.bits > 0) : null;
}

/** The same case with other values in some digits. */
function changed({ subject, world }: Case, digits: readonly number[]): Case {
  const other: World = new Sampler(subject, 1).redraw(world, digits);
  if (digits.every((digit) => other[digit] === world[digit]))
    other[digits[0]] = (world[digits[0]] + 1) % subject.bounds[digits[0]];
  return { subject, world: other };
}
