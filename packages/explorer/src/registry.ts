import { BUILT_IN_PLUGINS } from "@splfr/built-in-plugins";
import { createRegistry, type Registry } from "@splfr/pda-registry";

export const registry: Registry = BUILT_IN_PLUGINS.reduce((all, plugin) => all.use(plugin), createRegistry());
