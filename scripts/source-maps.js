import { existsSync, readFileSync } from "node:fs";
import { isAbsolute } from "node:path";

/** A plugin that hands Rolldown the compiler's source maps, so that a bundle's map leads to the TypeScript. */
export const followSourceMaps = {
  name: "follow-source-maps",
  load(id) {
    if (!isAbsolute(id) || !id.endsWith(".js")) return null;
    // A library gets an empty map. With none, the bundle's map would hold a second copy of it.
    const map = existsSync(`${id}.map`) ? readFileSync(`${id}.map`, "utf8") : { mappings: "" };
    return { code: readFileSync(id, "utf8"), map };
  },
};
