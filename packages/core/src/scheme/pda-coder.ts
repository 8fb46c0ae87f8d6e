import { STAR_CELL } from "../pda/grid.js";
import type { Pda } from "../pda/pda.js";
import type { Coder, Counts, Encoder, Received, Signals } from "./coder.js";
import type { SchemeSizes } from "./family.js";
import type { Masking } from "./masking.js";
import type { CommonOptions } from "./options.js";
import { type LibraryStripe, LoadedFiles, type PacketBuffer, type Packets } from "./packets.js";
import { arraySizes, shapeOfArray } from "./sizes.js";
import { type Guarantees, guaranteesOf, type Variant } from "./variant.js";
import { filesIn, NO_VECTOR, type Notation, notationOf, type Vector } from "./vector.js";

/** The term v_j·W_i, of the cell in row i and column j that holds `symbol`. */
export interface Term {
  readonly user: number;
  readonly symbol: number;
  readonly vector: Vector;
}

/** The terms of each row. Work goes row by row, so that a row of the library is read once for all users. */
export type Terms = (row: number) => Term[];

/**
 * The scheme of Yan and Tuninetti for any array. For the cell in row i and column j that holds s, and with sums
 * over all cells that hold s:
 *
 *     user j's key for the cell    V_s + p_j·W_i
 *     the server's pad             U_s = V_s + Σ p_j·W_i
 *     the signal                   Y_s = U_s + Σ d_j·W_i = V_s + Σ q_j·W_i
 *
 * A blind server keeps V_s as its pad and computes the last form. Keys that are zero are not stored.
 * A user who is not active has q_j = 0, so the server adds d_j = −p_j, which takes its term out of the pad again.
 */
export class PdaCoder implements Coder {
  readonly users: number;
  readonly counts: Counts;
  readonly hidesRows = false;
  protected readonly notation: Notation;
  readonly #guarantees: Guarantees;
  readonly #activeSignals: (active: readonly boolean[]) => Selection;
  readonly #cachedRows: Uint32Array[] = [];

  constructor(
    protected readonly options: CommonOptions,
    protected readonly pda: Pda,
    readonly masking: Masking,
    sizes: SchemeSizes = arraySizes(shapeOfArray(pda), options),
  ) {
    const { K, F, Z, S } = pda;
    this.#guarantees = guaranteesOf(options.variant);
    this.notation = notationOf(options);
    this.#activeSignals = activeSignalsOf(pda);
    this.users = K;
    const counts = { rows: F, cached: Z, keys: Number(sizes.keys), signals: Number(sizes.signals) };
    this.counts = countsOfArray(counts, S, options);
  }

  cachedRows(user: number): Uint32Array {
    if (this.#cachedRows[user]) return this.#cachedRows[user];
    const { K, F, Z, cells } = this.pda;
    const rows = new Uint32Array(Z);
    for (let row = 0, next = 0; row < F; row++) if (cells[row * K + user] === STAR_CELL) rows[next++] = row;
    return (this.#cachedRows[user] = rows);
  }

  makeKeys(
    packets: Packets,
    library: LibraryStripe,
    privacyVectors: readonly Vector[],
    securityKeys: PacketBuffer,
  ): { keys: PacketBuffer[]; pads: PacketBuffer } {
    const { counts } = this;
    const is = this.#guarantees;
    const keys = privacyVectors.map(() => packets.take(counts.keys));
    const pads = packets.take(counts.pads, is.secure ? (into) => into.set(securityKeys.bytes) : undefined);
    if (counts.keys === 0) return { keys, pads };

    const termsIn = this.terms(privacyVectors);
    const filled = new Uint32Array(this.users);
    for (let row = 0; row < counts.rows; row++) {
      const terms = termsIn(row);
      const outputs = terms.map(({ user }) => keys[user].at(filled[user]++));
      if (is.private) library.combine(outputs, vectorsOf(terms), row);
      library.afterwards(() =>
        terms.forEach(({ symbol }, n) => {
          // The pad takes p·W before the key takes V, or the pad would hold V more than once.
          if (is.private && !this.options.blind) packets.add(pads.at(symbol), 1, outputs[n]);
          if (is.secure) packets.add(outputs[n], 1, securityKeys.at(symbol));
        }),
      );
    }
    return { keys, pads };
  }

  signalsFor(queries: readonly Vector[], active?: readonly boolean[]): Signals {
    const selection = active ? this.#activeSignals(active) : allSignals(this.pda);
    return {
      count: selection.signals,
      encoder: (privacyVectors) => this.encoder(selection, this.missingFromPads(queries, privacyVectors)),
      decoder: (user, privacyVector) => {
        const column = this.column(user);
        const cancel = this.canceller(queries, user, privacyVector);
        return (packets, received) => {
          const result = packets.take(this.pda.F);
          for (const { row, symbol } of column)
            packets.copy(result.at(row), received.signals.at(selection.placeOf(symbol)));
          cancel(packets, result, received);
          return result;
        };
      },
    };
  }

  padsAdder(vectors: readonly Vector[]): Encoder {
    return this.encoder(allSignals(this.pda), vectors);
  }

  addToKeys(
    packets: Packets,
    keys: PacketBuffer,
    more: { user: number; securityKeys: PacketBuffer; coefficient: number; result: PacketBuffer },
  ): void {
    if (this.#guarantees.secure)
      this.column(more.user).forEach(({ symbol }, place) =>
        packets.add(keys.at(place), 1, more.securityKeys.at(symbol)),
      );
    // c·d·W_i is the term of the vector (c) in a library whose one file is the result.
    const library = new LoadedFiles(packets, [0], [more.result]);
    this.addTerms(library, keys, more.user, Uint32Array.of(more.coefficient));
  }

  addTerms(library: LibraryStripe, keys: PacketBuffer, user: number, vector: Vector): void {
    const termsIn = this.terms(Array<Vector>(this.users).fill(NO_VECTOR).with(user, vector));
    this.column(user).forEach(({ row }, place) => {
      const own = termsIn(row).filter((term) => term.user === user);
      library.combine([keys.at(place)], vectorsOf(own), row);
    });
  }

  /** What the server must add to its pads: the demands or, if it is blind, the whole queries. */
  protected missingFromPads(
    queries: readonly Vector[],
    privacyVectors: readonly Vector[] | undefined,
  ): readonly Vector[] {
    return privacyVectors?.map((vector, user) => this.masking.demandOf(vector, queries[user])) ?? queries;
  }

  /** Adds the terms of a vector for each user to the pads of the selected signals. */
  protected encoder(selection: Selection, vectors: readonly Vector[]): Encoder {
    const termsIn = this.terms(vectors);
    return {
      files: () => (selection.signals === 0 ? [] : filesIn(vectors, this.options.files)),
      encode: (packets, library, pads) => {
        const signals = this.counts.pads > 0 ? pads : packets.take(selection.signals);
        for (let symbol = 0; symbol < this.counts.pads; symbol++) {
          const place = selection.placeOf(symbol);
          if (place >= 0 && place < symbol) packets.copy(signals.at(place), pads.at(symbol));
        }
        for (let row = 0; row < this.pda.F; row++) {
          const sent = termsIn(row).filter(({ symbol }) => selection.placeOf(symbol) >= 0);
          const outputs = sent.map(({ symbol }) => signals.at(selection.placeOf(symbol)));
          library.combine(outputs, vectorsOf(sent), row);
        }
        return signals;
      },
    };
  }

  /**
   * Gives the step that turns a user's signals, each in the row of its cell, into the demand. It subtracts the
   * user's key and the other users' terms q_j·W_i, whose rows the user has. Its cached rows are simply d·W_i.
   */
  protected canceller(
    queries: readonly Vector[],
    user: number,
    privacyVector: Vector,
  ): (packets: Packets, result: PacketBuffer, received: Received) => void {
    const { field } = this.options;
    const demand = this.masking.demandOf(privacyVector, queries[user]);
    const negativeTermsIn = this.terms(queries.map((query) => this.notation.negated(query)));
    const column = this.column(user);
    const rowOf = new Int32Array(this.pda.S).fill(-1);
    for (const { row, symbol } of column) rowOf[symbol] = row;

    return (packets, result, { content, keys }) => {
      if (this.counts.keys > 0)
        column.forEach(({ row }, place) => packets.add(result.at(row), field.neg(1), keys.at(place)));
      this.cachedRows(user).forEach((row, place) => {
        const others = negativeTermsIn(row).filter(({ symbol }) => rowOf[symbol] >= 0);
        const outputs = [result.at(row), ...others.map(({ symbol }) => result.at(rowOf[symbol]))];
        content.combine(outputs, [demand, ...vectorsOf(others)], place);
      });
    };
  }

  /** The terms that a vector for each user gives: one for each cell that is not a star. */
  protected terms(vectors: readonly Vector[]): Terms {
    const { K, cells } = this.pda;
    return (row) => {
      const terms: Term[] = [];
      for (let user = 0; user < K; user++) {
        const symbol = cells[row * K + user];
        if (symbol !== STAR_CELL) terms.push({ user, symbol, vector: vectors[user] });
      }
      return terms;
    };
  }

  /** The cells of a user's column that are not stars, top to bottom. */
  protected column(user: number): { row: number; symbol: number }[] {
    const { K, F, cells } = this.pda;
    const column: { row: number; symbol: number }[] = [];
    for (let row = 0; row < F; row++) {
      const symbol = cells[row * K + user];
      if (symbol !== STAR_CELL) column.push({ row, symbol });
    }
    return column;
  }
}

function vectorsOf(terms: readonly Term[]): Vector[] {
  return terms.map(({ vector }) => vector);
}

/** The packets of a stripe under the paper's scheme, on an array with S symbols. */
export function countsOfArray(
  { rows, cached, keys, signals }: Pick<Counts, "rows" | "cached" | "keys" | "signals">,
  S: number,
  { variant, blind }: { readonly variant: Variant; readonly blind?: boolean },
): Counts {
  const is = guaranteesOf(variant);
  const pads = is.secure || (is.private && !blind) ? S : 0;
  return { rows, pieces: rows, cached, securityKeys: is.secure ? S : 0, keys, pads, signals };
}

/** The signals that a broadcast carries. */
export interface Selection {
  readonly signals: number;
  /** A symbol's place in the broadcast, or −1 if its signal is left out. Places ascend with symbols. */
  placeOf(symbol: number): number;
}

function allSignals({ S }: Pda): Selection {
  return { signals: S, placeOf: (symbol) => symbol };
}

export function signalsWhere(S: number, isSent: (symbol: number) => boolean): Selection {
  let signals = 0;
  const places = new Int32Array(S).map((_, symbol) => (isSent(symbol) ? signals++ : -1));
  return { signals, placeOf: (symbol) => places[symbol] };
}

/** Gives the function that selects the symbols in the columns of the active users. */
function activeSignalsOf({ K, F, S, cells }: Pda): (active: readonly boolean[]) => Selection {
  // Long runs of slots have the same users.
  let last: { active: readonly boolean[]; selection: Selection } | undefined;
  return (active) => {
    if (last?.active.every((isActive, user) => isActive === active[user])) return last.selection;
    const isNeeded = new Uint8Array(S);
    for (let cell = 0; cell < K * F; cell++)
      if (cells[cell] !== STAR_CELL && active[cell % K]) isNeeded[cells[cell]] = 1;
    last = { active, selection: signalsWhere(S, (symbol) => isNeeded[symbol] === 1) };
    return last.selection;
  };
}
