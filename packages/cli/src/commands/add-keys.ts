import * as store from "@splfr/store";
import type { ReportFlags } from "../program/flags.js";
import { reportKeys } from "../terminal/keys-report.js";
import { warn } from "../terminal/print.js";

export default async function addKeys(folder: string, paths: string[], flags: ReportFlags): Promise<void> {
  reportKeys(flags, "Added", await store.addKeys(folder, paths, { notify: warn }));
}
