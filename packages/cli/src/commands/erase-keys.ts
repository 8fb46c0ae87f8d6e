import * as store from "@splfr/store";
import type { ReportFlags } from "../program/flags.js";
import { reportKeys } from "../terminal/keys-report.js";
import { warn } from "../terminal/print.js";

export default async function eraseKeys(
  folder: string,
  flags: ReportFlags & { through?: number },
): Promise<void> {
  const left: string[] = [];
  const erased = await store.eraseKeys(folder, { through: flags.through, notify: (note) => left.push(note) });
  reportKeys(flags, "Erased", erased);
  left.forEach(warn);
}
