/**
 * The scheme of Yan and Tuninetti as the paper states it, with no thought for speed and none of splfr's scheme code.
 * A packet is one element of the field. A[i][j] is the array, with "*" or a symbol from 1. W[n][i] is packet i of
 * file n, V[s − 1] the security key of symbol s, and p[k] the privacy vector of user k.
 */
export function referenceScheme({ add, sub, mul }, A, W, V, p) {
  const sum = (values) => values.reduce((a, b) => add(a, b), 0);
  /** The packet Σ_n a_n·W_{n,i}, from the packets i of all files. */
  const combine = (a, packets) => sum(a.map((coefficient, n) => mul(coefficient, packets[n])));
  const row = (i) => W.map((file) => file[i]);
  const cellsOf = (s) => A.flatMap((cells, i) => cells.flatMap((cell, j) => (cell === s ? [{ i, j }] : [])));

  // Placement: under a star, user k caches packet i of every file. Elsewhere it caches a superposition of keys.
  const caches = p.map((_, k) =>
    A.map((cells, i) =>
      cells[k] === "*" ? { packets: row(i) } : { key: add(V[cells[k] - 1], combine(p[k], row(i))) },
    ),
  );

  // Delivery: the queries q = p + d, and Y_s = V_s + Σ q_j·W_i over the cells that hold s.
  function deliver(d) {
    const q = p.map((vector, k) => vector.map((entry, n) => add(entry, d[k][n])));
    const Y = V.map((key, s) => add(key, sum(cellsOf(s + 1).map(({ i, j }) => combine(q[j], row(i))))));
    return { q, Y };
  }

  // Decoding, from user k's cache, its own demand and the broadcast alone.
  function decode(k, demand, { q, Y }) {
    const cache = caches[k];
    return A.map((cells, i) => {
      const s = cells[k];
      if (s === "*") return combine(demand, cache[i].packets);
      const others = cellsOf(s).filter(({ j }) => j !== k);
      const interference = sum(others.map((cell) => combine(q[cell.j], cache[cell.i].packets)));
      return sub(sub(Y[s - 1], cache[i].key), interference);
    });
  }

  return { caches, deliver, decode };
}
