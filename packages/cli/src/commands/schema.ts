import { schemaFor } from "@splfr/config";
import type { PluginFlags } from "../flag-types.js";
import { loadRegistry } from "../plugin/load.js";
import { printJson } from "../terminal/print.js";

export default async function schema(flags: PluginFlags): Promise<void> {
  printJson(schemaFor(await loadRegistry(flags)));
}
