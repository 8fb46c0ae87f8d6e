/** The second reader's part for broadcasts that merge. It follows docs/formats.md, for arrays that are not pruned. */
import { arithmetic, range } from "./reader.js";

function groupsOf({ F, columns }, { order }) {
  const count = Math.ceil(F / Math.min(64, Math.floor(order / 2)));
  return range(count).map((group) => {
    const rows = range(F).filter((row) => row % count === group);
    const lacked = columns.map((column) => rows.filter((row) => column[row] !== "*").length);
    return { rows, parities: Math.max(...lacked) };
  });
}

/** The slots whose signals follow a table. Each is `{ common: demand }`, or has `{ served, query }` for its columns. */
export function sentSlots(asked, parts, field) {
  const queues = range(parts[0].columns.length).map((column) =>
    asked.flatMap((slot) => (slot[column]?.served ? String(slot[column].query) : [])),
  );
  const demands = [...new Set(asked.flatMap((slot) => slot.flatMap(({ query }) => String(query))))];
  const wanting = (demand) => queues.filter((queue) => queue.includes(demand)).length;
  const vectorOf = (demand) => demand.split(",").map(Number);

  const layouts = range(queues.length + 1).map((below) => {
    const left = queues.map((queue) => [...new Set(queue)].filter((demand) => wanting(demand) <= below));
    const common = demands.filter((demand) => wanting(demand) > below);
    return [
      ...common.map((demand) => ({ common: vectorOf(demand) })),
      ...range(Math.max(...left.map(({ length }) => length))).map((n) =>
        left.map((queue) => queue[n] && { served: 1, query: vectorOf(queue[n]) }),
      ),
    ];
  });
  const signalsOf = (slot, part) =>
    slot.common
      ? groupsOf(part, field).reduce((sum, { parities }) => sum + parities, 0)
      : new Set(part.columns.flatMap((column, j) => (slot[j] ? column : [])).filter((s) => s !== "*")).size;
  const bytesOf = (slots) =>
    slots.flatMap((slot) => parts.map((part) => part.P * signalsOf(slot, part))).reduce((a, b) => a + b, 0);
  return [...layouts, asked].reduce((best, slots) => (bytesOf(slots) < bytesOf(best) ? slots : best));
}

/** All rows of a common slot's part, from those at its `stars` and the next parities, by elimination. */
export function commonRows(field, part, cachedRow, nextParity) {
  const { add, mul, minus } = arithmetic(field);
  const inverse = (a) => range(field.order).find((b) => mul(a, b) === 1);
  const all = [];
  for (const { rows, parities } of groupsOf(part, field)) {
    const equations = [
      ...range(parities).map((parity) => [
        ...rows.map((_, n) => inverse(add(rows.length + parity, mul(minus, n)))),
        ...nextParity(),
      ]),
      ...rows
        .filter((row) => part.stars.includes(row))
        .map((row) => [...rows.map((other) => +(other === row)), ...cachedRow(row)]),
    ];
    rows.forEach((_, n) => {
      const [pivot] = equations.splice(
        equations.findIndex((terms, i) => i >= n && terms[n] !== 0),
        1,
      );
      const unit = pivot.map((term) => mul(inverse(pivot[n]), term));
      equations.forEach((terms, i) => {
        equations[i] = terms.map((term, j) => add(term, mul(mul(minus, terms[n]), unit[j])));
      });
      equations.splice(n, 0, unit);
    });
    rows.forEach((row, n) => (all[row] = equations[n].slice(rows.length)));
  }
  return all;
}
