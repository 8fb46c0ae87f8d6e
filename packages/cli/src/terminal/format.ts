import type { Pda, Scheme } from "@splfr/core";
import { formatRule, type Run } from "@splfr/core/internal";
import type { FleetOptions } from "@splfr/store";
import { withCommas } from "./numbers.js";
import { printable } from "./print.js";

export function counted(count: number, noun: string): string {
  return `${withCommas(count)} ${noun}${count === 1 ? "" : "s"}`;
}

export function bytes(count: number): string {
  return counted(Math.round(count), "byte");
}

const NAMES_SHOWN = 3;

/** The first few of some names. */
export function some(names: readonly string[]): string {
  const more = names.length - NAMES_SHOWN;
  return names.slice(0, NAMES_SHOWN).join(", ") + (more > 0 ? ` and ${counted(more, "other")}` : "");
}

/** Lines up cells in columns. `align` has an "r" at the place of each column that is set flush right. */
export function table(rows: readonly (readonly string[])[], align = ""): string[] {
  const cells = rows.map((row) => row.map(printable));
  const widths: number[] = [];
  for (const row of cells) row.forEach((cell, n) => (widths[n] = Math.max(widths[n] ?? 0, cell.length)));
  return cells.map((row) =>
    row
      .map((cell, n) => (align[n] === "r" ? cell.padStart(widths[n]) : cell.padEnd(widths[n])))
      .join("  ")
      .trimEnd(),
  );
}

export function describeRounds({ first, count }: Run): string {
  return count > 1 ? `rounds ${first + 1} to ${first + count}` : `round ${first + 1}`;
}

export function describeArray({ K, F, Z, S }: Pda): string {
  return `a PDA with (K, F, Z, S) = (${K}, ${F}, ${Z}, ${S})`;
}

/** `users` is `null` where it is not known how many share the columns. */
export function describeScheme(
  scheme: Scheme,
  { users = scheme.users, encrypt }: { users?: number | null; encrypt?: boolean } = {},
): string {
  const columns = counted(scheme.users, "column");
  const { variant, field, files, subpacketization, block, activeOnly, ownKeys } = scheme;
  const sizes = [
    block ? `${counted(files, "block")} of ${bytes(block)}` : counted(files, "file"),
    users === null ? columns : counted(users, "user") + (users === scheme.users ? "" : ` on ${columns}`),
    `${counted(subpacketization, "packet")} a ${block ? "block" : "file"}`,
    ...(activeOnly ? ["active users only"] : []),
    ...(ownKeys ? ["own keys"] : []),
    ...(encrypt ? ["encrypted"] : []),
  ];
  const rule = scheme.rule ? `${formatRule(scheme.rule)} in ` : "";
  return `${rule}${scheme.blind ? "blind " : ""}${variant} over ${field.toString()}: ${sizes.join(", ")}`;
}

/** The size of a cache that holds this many rounds of keys. */
export function memoryWith({ memory, keyMemory }: Scheme, rounds = 1): Scheme["memory"] {
  return memory.add(keyMemory.mul(rounds - 1));
}

/** The keys that every JSON report has for its scheme. With blocks, the scheme does not know the number of `files`. */
export function schemeJson(
  scheme: Scheme,
  rounds?: number,
  files = scheme.files,
  { users = scheme.users, encrypt }: FleetOptions = {},
): object {
  const { variant, blind, keyUpdate, field, block, activeOnly, ownKeys } = scheme;
  return {
    variant,
    scheme: scheme.rule,
    colluders: scheme.colluders,
    blind,
    keyUpdate,
    field: { order: field.order, modulus: field.modulus },
    files,
    ...(block && { block, blocks: scheme.files }),
    activeOnly,
    ownKeys,
    encrypt,
    users,
    columns: users === scheme.users ? undefined : scheme.users,
    subpacketization: String(scheme.subpacketization),
    memory: memoryWith(scheme, rounds).toFraction(),
    load: scheme.load.toFraction(),
  };
}

/** The line that follows a stream or a patch, which hold the library's bytes. */
export function howToSend(isEncrypted: boolean, command: string): string {
  return `${isEncrypted ? "Send it to all users over any link" : "It is not encrypted, so send it to the users privately"}, to run: ${command}`;
}
