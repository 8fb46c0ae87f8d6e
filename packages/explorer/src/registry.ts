import { BUILT_IN_PLUGINS } from "@splfr/built-in-plugins";
import { createRegistry, type Registry } from "@splfr/pda-registry";
import { servedPlugin } from "./served-plugin.js";

export const registry: Registry = [...BUILT_IN_PLUGINS, servedPlugin()].reduce(
  (all, plugin) => all.use(plugin),
  createRegistry(),
);
