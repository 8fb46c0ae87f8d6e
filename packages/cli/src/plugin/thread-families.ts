/** What a thread loads for a plugin's scheme: the built-in families, and those of the files that its URL lists. */
import type { Families } from "@splfr/core";
import { loadRegistry } from "./load.js";

const plugin = new URL(import.meta.url).searchParams.getAll("plugin");
const families: Families = (await loadRegistry({ plugin })).schemes();
export default families;
