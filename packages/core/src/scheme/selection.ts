import { type Pda, STAR_CELL } from "../pda/pda.js";

/** The signals that a broadcast carries. */
export interface Selection {
  readonly signals: number;
  /** A symbol's place in the broadcast, or −1 if its signal is left out. Places ascend with symbols. */
  placeOf(symbol: number): number;
}

export function allSignals({ S }: Pda): Selection {
  return { signals: S, placeOf: (symbol) => symbol };
}

export function signalsWhere(S: number, isSent: (symbol: number) => boolean): Selection {
  let signals = 0;
  const places = new Int32Array(S).map((_, symbol) => (isSent(symbol) ? signals++ : -1));
  return { signals, placeOf: (symbol) => places[symbol] };
}

/** Gives the function that selects the symbols in the columns of the active users. */
export function activeSignalsOf({ K, F, S, cells }: Pda): (active: readonly boolean[]) => Selection {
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
