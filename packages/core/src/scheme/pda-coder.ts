import { type Pda, STAR_CELL } from "../pda/pda.js";
import type { Coder, Counts, Encoder, Received, Signals } from "./coder.js";
import type { Masking } from "./masking.js";
import type { CommonOptions } from "./options.js";
import type { LibraryStripe, PacketBuffer, Packets } from "./packets.js";
import { type Guarantees, guaranteesOf } from "./variant.js";
import { filesIn, negated, type Vector } from "./vector.js";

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
 */
export class PdaCoder implements Coder {
  readonly users: number;
  readonly counts: Counts;
  readonly hidesRows = false;
  readonly #guarantees: Guarantees;
  readonly #cachedRows: Uint32Array[] = [];

  constructor(
    protected readonly options: CommonOptions,
    protected readonly pda: Pda,
    readonly masking: Masking,
    mostSignals = pda.S,
  ) {
    const { K, F, Z, S } = pda;
    const is = (this.#guarantees = guaranteesOf(options.variant));
    this.users = K;
    this.counts = {
      rows: F,
      cached: Z,
      securityKeys: is.secure ? S : 0,
      keys: is.secure || is.private ? F - Z : 0,
      pads: is.secure || (is.private && !options.blind) ? S : 0,
      signals: mostSignals,
    };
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
    const made = new Uint32Array(this.users);
    for (let row = 0; row < counts.rows; row++) {
      const terms = termsIn(row);
      const outputs = terms.map(({ user }) => keys[user].at(made[user]++));
      if (is.private) packets.combine(outputs, vectorsOf(terms), library, row);
      terms.forEach(({ symbol }, n) => {
        // The pad takes p·W before the key takes V, or the pad would hold V more than once.
        if (is.private && !this.options.blind) packets.add(pads.at(symbol), 1, outputs[n]);
        if (is.secure) packets.add(outputs[n], 1, securityKeys.at(symbol));
      });
    }
    return { keys, pads };
  }

  signalsFor(queries: readonly Vector[]): Signals {
    const { S, F } = this.pda;
    return {
      count: S,
      encoder: (privacyVectors) => this.padsAdder(this.missingFromPads(queries, privacyVectors)),
      decoder: (user, privacyVector) => {
        const column = this.column(user);
        const cancel = this.canceller(queries, user, privacyVector);
        return (packets, received) => {
          const result = packets.take(F);
          for (const { row, symbol } of column) packets.copy(result.at(row), received.signals.at(symbol));
          cancel(packets, result, received);
          return result;
        };
      },
    };
  }

  padsAdder(vectors: readonly Vector[]): Encoder {
    const { S } = this.pda;
    const terms = this.terms(vectors);
    return {
      files: S === 0 ? [] : filesIn(vectors, this.options.files),
      encode: (packets, library, pads) => {
        const sums = this.counts.pads > 0 ? pads : packets.take(S);
        this.addTerms(packets, sums, terms, library);
        return sums;
      },
    };
  }

  addToKeys(
    packets: Packets,
    keys: PacketBuffer,
    more: { user: number; securityKeys: PacketBuffer; coefficient: number; result: PacketBuffer },
  ): void {
    // c·d·W_i is the term of the vector (c) in a library whose one file is the result.
    const termsIn = this.terms(Array<Vector>(this.users).fill(Uint32Array.of(more.coefficient)));
    const library = { files: [0], buffers: [more.result] };
    this.column(more.user).forEach(({ row, symbol }, slot) => {
      if (this.#guarantees.secure) packets.add(keys.at(slot), 1, more.securityKeys.at(symbol));
      const own = termsIn(row).filter(({ user }) => user === more.user);
      packets.combine([keys.at(slot)], vectorsOf(own), library, row);
    });
  }

  /** What the server must add to its pads: the demands or, if it is blind, the whole queries. */
  protected missingFromPads(
    queries: readonly Vector[],
    privacyVectors: readonly Vector[] | undefined,
  ): readonly Vector[] {
    return privacyVectors?.map((vector, user) => this.masking.demandOf(vector, queries[user])) ?? queries;
  }

  /** Adds each term to the sum of its symbol. */
  protected addTerms(
    packets: Packets,
    sums: Pick<PacketBuffer, "at">,
    termsIn: Terms,
    library: LibraryStripe,
  ): void {
    for (let row = 0; row < this.pda.F; row++) {
      const terms = termsIn(row);
      const outputs = terms.map(({ symbol }) => sums.at(symbol));
      packets.combine(outputs, vectorsOf(terms), library, row);
    }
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
    const negativeTermsIn = this.terms(queries.map((query) => negated(field, query)));
    const column = this.column(user);
    const rowOf = new Int32Array(this.pda.S).fill(-1);
    for (const { row, symbol } of column) rowOf[symbol] = row;

    return (packets, result, { content, keys }) => {
      if (this.counts.keys > 0)
        column.forEach(({ row }, slot) => packets.add(result.at(row), field.neg(1), keys.at(slot)));
      this.cachedRows(user).forEach((row, slot) => {
        const others = negativeTermsIn(row).filter(({ symbol }) => rowOf[symbol] >= 0);
        const outputs = [result.at(row), ...others.map(({ symbol }) => result.at(rowOf[symbol]))];
        packets.combine(outputs, [demand, ...vectorsOf(others)], content, slot);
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
