/** The families of schemes that a command may open folders with. They come from its flags, and never from a folder. */
import type { Families } from "@splfr/core";
import { needsNoFamilies } from "@splfr/store/internal";
import type { PluginFlags } from "../flag-types.js";

export interface LoadedFamilies {
  readonly families?: Families;
  /** What another thread loads to get the same. */
  readonly familiesModule?: string;
}

/** Loads the families only if the folder needs any. Most do not, and their commands start faster without the registry. */
export async function familiesFor(folder: string, flags: PluginFlags): Promise<LoadedFamilies> {
  return flags.plugin === undefined && needsNoFamilies(folder) ? {} : loadFamilies(flags);
}

export async function loadFamilies({ plugin }: PluginFlags): Promise<LoadedFamilies> {
  const { loadRegistry, pluginFiles } = await import("./load.js");
  const families = (await loadRegistry({ plugin })).schemes();
  return { families, familiesModule: familiesModuleFor(pluginFiles({ plugin })) };
}

export function familiesModuleFor(pluginFiles: readonly string[]): string {
  const url = new URL("thread-families.js", import.meta.url);
  for (const file of pluginFiles) url.searchParams.append("plugin", file);
  return url.href;
}
