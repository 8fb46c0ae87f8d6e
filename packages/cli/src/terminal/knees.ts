import type { Plan } from "@splfr/analysis";

/**
 * At most `most` plans of a frontier, with its first and last, that show its shape best. Drawn as steps of load over
 * packets, both on log scales, each plan that is added takes the largest area off those before it.
 */
export function knees(frontier: readonly Plan[], most: number): Plan[] {
  if (frontier.length <= most) return [...frontier];
  const x = frontier.map(({ subpacketization }) => Math.log(Number(subpacketization)));
  const y = frontier.map(({ load }) => Math.log(load.round(12).valueOf() || Number.MIN_VALUE));
  let chosen = [0, frontier.length - 1];
  const area = (n: number): number => {
    const next = chosen.findIndex((other) => other >= n);
    return chosen[next] === n ? -1 : (y[chosen[next - 1]] - y[n]) * (x[chosen[next]] - x[n]);
  };
  while (chosen.length < most) {
    const areas = frontier.map((_, n) => area(n));
    chosen = [...chosen, areas.indexOf(Math.max(...areas))].sort((a, b) => a - b);
  }
  return chosen.map((n) => frontier[n]);
}
