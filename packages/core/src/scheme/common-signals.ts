/**
 * The signals that give one demand to every column. Each lacks F − Z of its packets, though not the same ones, so that
 * many Reed–Solomon parities of the packets serve them all.
 */
import type { Field } from "../field/field.js";
import { findBasis } from "../field/matrix.js";
import { numbersBelow, sumOf } from "../runs.js";
import type { Coder, Signals } from "./coder.js";
import { concat, NO_VECTOR, sparseEntries, unit, type Vector } from "./vector.js";

/** A parity takes a multiply-add for each row of its group, so a longer array is dealt out to several groups. */
const MOST_GROUP_ROWS = 64;

/** Some rows, with as many parities as any column lacks of them. */
interface Group {
  readonly rows: readonly number[];
  /** The coefficients of each parity. They are a Cauchy matrix, so any of its squares can be inverted. */
  readonly parities: readonly Vector[];
  /** Where its parities start among the signals. */
  readonly first: number;
}

/** How a column gets the rows of a group that it lacks: from as many parities, followed by the rows that it `has`. */
interface Solution {
  readonly has: readonly number[];
  readonly lacks: readonly number[];
  readonly matrix: Uint32Array;
}

class CommonCode {
  readonly groups: Group[] = [];
  readonly count: number = 0;
  readonly #solutions: Solution[][] = [];

  constructor(
    private readonly coder: Coder,
    private readonly field: Field,
  ) {
    const { rows: F } = coder.counts;
    // A group's rows and parities each need an element of their own.
    const count = Math.ceil(F / Math.min(MOST_GROUP_ROWS, Math.floor(field.order / 2)));
    const cached = numbersBelow(coder.users).map((column) => this.#cachedBy(column));
    for (let group = 0; group < count; group++) {
      const rows = numbersBelow(Math.ceil((F - group) / count)).map((n) => group + n * count);
      const lacked = cached.reduce(
        (most, own) =>
          Math.max(
            most,
            sumOf(rows, (row) => Number(!own.has(row))),
          ),
        0,
      );
      const parities = numbersBelow(lacked).map((parity) =>
        Uint32Array.from(rows, (_, n) => field.inv(field.sub(rows.length + parity, n))),
      );
      this.groups.push({ rows, parities, first: this.count });
      this.count += lacked;
    }
  }

  solutionsFor(column: number): Solution[] {
    return (this.#solutions[column] ??= this.#solve(this.#cachedBy(column)));
  }

  #solve(cached: ReadonlySet<number>): Solution[] {
    return this.groups.map(({ rows, parities }) => {
      const [has, lacks] = [rows.filter((row) => cached.has(row)), rows.filter((row) => !cached.has(row))];
      const alone = (row: number): Vector => unit(rows.length, rows.indexOf(row));
      const known = [...parities.slice(0, lacks.length), ...has.map(alone)];
      const { coordinates } = findBasis(this.field, [...known, ...lacks.map(alone)]);
      return { has, lacks, matrix: concat(Uint32Array, coordinates.slice(known.length)) };
    });
  }

  #cachedBy(column: number): Set<number> {
    return new Set(this.coder.cachedRows(column, NO_VECTOR));
  }
}

const codes = new WeakMap<Coder, CommonCode>();

export function commonSignals(coder: Coder, field: Field, demand: Vector): Signals {
  const code = codes.get(coder) ?? new CommonCode(coder, field);
  codes.set(coder, code);
  const F = coder.counts.rows;
  return {
    count: code.count,
    encoder: () => ({
      files: () => sparseEntries(demand).map(([block]) => block),
      encode(packets, library) {
        const [signals, all] = [packets.take(code.count), packets.take(F)];
        for (let row = 0; row < F; row++) library.combine([all.at(row)], [demand], row);
        library.afterwards(() => {
          for (const { rows, parities, first } of code.groups) {
            const outputs = parities.map((_, n) => signals.at(first + n));
            packets.addProducts(outputs, concat(Uint32Array, parities), rows.map(all.at));
          }
        });
        return signals;
      },
    }),
    decoder:
      (column) =>
      (packets, { content, signals }) => {
        const all = packets.take(F);
        coder
          .cachedRows(column, NO_VECTOR)
          .forEach((row, place) => content.combine([all.at(row)], [demand], place));
        content.afterwards(() =>
          code.solutionsFor(column).forEach(({ has, lacks, matrix }, group) => {
            const parities = lacks.map((_, n) => signals.at(code.groups[group].first + n));
            packets.addProducts(lacks.map(all.at), matrix, [...parities, ...has.map(all.at)]);
          }),
        );
        return all;
      },
  };
}
