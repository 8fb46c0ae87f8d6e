import { combinationsOf } from "./colluders.js";
import { count, type Histogram, information, numbering } from "./information.js";
import type { OtherFiles } from "./report.js";
import { range, type Subject, type World } from "./subject.js";
import { countOf, setTo } from "./worlds.js";

/** The libraries that give a group the same results for the same demands, each with how often it saw what. */
interface Alike {
  readonly worlds: World[];
  readonly histograms: Histogram[];
  outcomes: number;
}

/** Works out I(the files; a group's view | its demands and their results), library by library. */
export class UserTally {
  readonly #alike = new Map<string, Alike>();
  readonly #number = numbering<string>();

  constructor(
    private readonly subject: Subject,
    private readonly group: readonly number[],
  ) {}

  /** `viewOf` tells what the group saw in an outcome, and outcomes run through all draws for one demand, then the next. */
  add(library: World, viewOf: (outcome: number) => string): void {
    const { subject } = this;
    const draws = countOf(subject, subject.randomDigits);
    const histograms = new Map<Alike, Histogram>();
    for (const demands of range(0, countOf(subject, subject.demandDigits))) {
      const world = setTo(subject, library.slice(), subject.demandDigits, demands);
      const alike = this.#alikeWith(world);
      const histogram: Histogram = histograms.get(alike) ?? new Map<number, number>();
      if (!histograms.has(alike)) {
        histograms.set(alike, histogram);
        alike.histograms.push(histogram);
        alike.worlds.push(world);
      }
      alike.outcomes += draws;
      for (let draw = 0; draw < draws; draw++) count(histogram, this.#number(viewOf(demands * draws + draw)));
    }
  }

  result(): { bits: number; witness?: OtherFiles } {
    const { subject } = this;
    let [sum, total] = [0, 0];
    let witness: OtherFiles | undefined;
    for (const { worlds, histograms, outcomes } of this.#alike.values()) {
      const { bits, differing } = information(histograms);
      sum += bits * outcomes;
      total += outcomes;
      if (differing === undefined) continue;
      witness ??= {
        libraries: [worlds[0], worlds[differing]].map((world) => subject.libraryOf(world)),
        demands: subject.demandsOf(worlds[0]),
      };
    }
    return { bits: sum / total, witness };
  }

  #alikeWith(world: World): Alike {
    const { subject } = this;
    const { field } = subject;
    const library = subject.libraryOf(world);
    const combinations = combinationsOf(subject, world, this.group);
    const results = combinations.map((combination) =>
      library[0].map((_, at) =>
        combination.reduce((sum, c, file) => field.add(sum, field.mul(c, library[file][at])), 0),
      ),
    );
    const key = JSON.stringify([combinations, results]);
    const alike = this.#alike.get(key) ?? { worlds: [], histograms: [], outcomes: 0 };
    this.#alike.set(key, alike);
    return alike;
  }
}
