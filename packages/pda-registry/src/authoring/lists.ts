/** The lists and sets that name an array's rows, columns and symbols. */
import { LIMITS, refuse } from "@splfr/core";
import { binomial, power } from "./counting.js";

/** Lists are rows or columns, so one that no array could use is refused before it is allocated. */
function checkedLength(length: number | bigint, what: string): number {
  if (length > LIMITS.cells) {
    refuse(`there are more ${what} than the limit of ${LIMITS.cells} cells. Choose smaller parameters.`);
  }
  return Number(length);
}

/** 0 to n−1. */
export function range(n: number): number[] {
  return Array.from({ length: checkedLength(n, `numbers below ${n}`) }, (_, i) => i);
}

/** The subsets of 0 to n−1 with `size` members, each ascending, in lexicographic order. */
export function subsets(n: number, size: number): number[][] {
  const length = checkedLength(binomial(n, size), `${size}-subsets of ${n} points`);
  if (length === 0) return [];
  const list = [range(size)];
  while (list.length < length) {
    const next = list[list.length - 1].slice();
    let i = size - 1;
    while (next[i] === n - size + i) i--;
    for (let member = next[i] + 1; i < size; i++) next[i] = member++;
    list.push(next);
  }
  return list;
}

/** The words of `length` digits below q, in lexicographic order. */
export function words(q: number, length: number): number[][] {
  const count = checkedLength(power(q, length), `words of ${length} digits below ${q}`);
  const word = range(length).fill(0);
  return Array.from({ length: count }, () => {
    const current = word.slice();
    for (let i = length - 1; i >= 0 && ++word[i] === q; i--) word[i] = 0;
    return current;
  });
}

/** Each member of `firsts` with each of `seconds`, in lexicographic order. */
export function pairs<A, B>(firsts: readonly A[], seconds: readonly B[]): [A, B][] {
  checkedLength(firsts.length * seconds.length, "pairs");
  return firsts.flatMap((first) => seconds.map((second): [A, B] => [first, second]));
}

/** Distinct whole numbers in ascending order, as `subsets` gives them. */
export type Subset = readonly number[];

/** Whether `member` is in the set. Unlike `includes`, it stays fast on large sets. */
export function has(set: Subset, member: number): boolean {
  if (set.length === 0) return false;
  // Members differ by at least 1, which leaves few places to look in a set with few gaps.
  let low = Math.max(0, set.length - 1 - (set[set.length - 1] - member));
  let high = Math.min(set.length - 1, member - set[0]);
  while (low <= high) {
    const middle = (low + high) >> 1;
    if (set[middle] === member) return true;
    if (set[middle] < member) low = middle + 1;
    else high = middle - 1;
  }
  return false;
}

/** The members of either set. */
export function union(a: Subset, b: Subset): number[] {
  const merged: number[] = [];
  let j = 0;
  for (const member of a) {
    while (j < b.length && b[j] < member) merged.push(b[j++]);
    if (j < b.length && b[j] === member) j++;
    merged.push(member);
  }
  while (j < b.length) merged.push(b[j++]);
  return merged;
}

/** The members of both sets, in time that depends on the smaller. */
export function intersection(a: Subset, b: Subset): number[] {
  return a.length <= b.length ? a.filter((member) => has(b, member)) : intersection(b, a);
}

/** The members of `a` that are not in `b`. */
export function difference(a: Subset, b: Subset): number[] {
  return a.filter((member) => !has(b, member));
}
