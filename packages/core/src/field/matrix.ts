import type { Field } from "./field.js";

/** `row −= factor · other` */
function subtract(field: Field, row: Uint32Array, factor: number, other: Uint32Array): void {
  if (factor === 0) return;
  for (let n = 0; n < other.length; n++)
    if (other[n] !== 0) row[n] = field.sub(row[n], field.mul(factor, other[n]));
}

/** Picks the first vectors that span all the others, and gives every vector's coordinates in that basis. */
export function findBasis(
  field: Field,
  vectors: readonly Uint32Array[],
): { basis: number[]; coordinates: Uint32Array[] } {
  const length = vectors.at(0)?.length ?? 0;
  const mostRank = Math.min(length, vectors.length);
  const basis: number[] = [];
  // Each row is a vector followed by the negated combination of basis vectors that equals it.
  const echelon: { pivot: number; row: Uint32Array }[] = [];
  const coordinates = vectors.map((vector, index) => {
    const row = new Uint32Array(length + mostRank);
    row.set(vector);
    for (const known of echelon) subtract(field, row, row[known.pivot], known.row);
    const pivot = row.subarray(0, length).findIndex((entry) => entry !== 0);
    if (pivot < 0) return row.slice(length);

    const own = new Uint32Array(mostRank);
    own[basis.length] = 1;
    row[length + basis.length] = field.neg(1);
    const scale = field.inv(row[pivot]);
    echelon.push({ pivot, row: row.map((entry) => field.mul(scale, entry)) });
    basis.push(index);
    return own;
  });
  return { basis, coordinates };
}

/** The determinant of a small square matrix, which it overwrites. */
export function determinant(field: Field, rows: Uint32Array[]): number {
  let product = 1;
  for (let column = 0; column < rows.length; column++) {
    const pivot = rows.findIndex((row, n) => n >= column && row[column] !== 0);
    if (pivot < 0) return 0;
    if (pivot !== column) {
      [rows[pivot], rows[column]] = [rows[column], rows[pivot]];
      product = field.neg(product);
    }
    const top = rows[column];
    product = field.mul(product, top[column]);
    const scale = field.inv(top[column]);
    for (const row of rows.slice(column + 1)) subtract(field, row, field.mul(scale, row[column]), top);
  }
  return product;
}
