import * as store from "@splfr/store";
import type { PluginFlags, ReportFlags } from "../flag-types.js";
import { familiesFor } from "../plugin/families.js";
import { keysJson, reportKeys } from "../reports/keys.js";
import { report, warn } from "../terminal/print.js";

export default async function addKeys(
  folder: string,
  paths: string[],
  flags: ReportFlags & PluginFlags,
): Promise<void> {
  const { families } = await familiesFor(folder, flags);
  const added = await store.addKeys(folder, paths, { families, notify: warn });
  const { cipherKeys, rounds } = added;
  if (cipherKeys === undefined || rounds.length > 0) return reportKeys(flags, "Added", added);
  report(flags, { ...keysJson(added), cipherKeys }, [
    cipherKeys > 0 ? `Added the new cipher key to ${folder}.` : `${folder} has that cipher key already.`,
  ]);
}
