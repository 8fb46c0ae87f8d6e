import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, extname, join, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { SplfrError } from "@splfr/core";
import { loadPart } from "@splfr/store/internal";
import { EXPLORER } from "../optional-parts.js";

const TYPES: Record<string, string | undefined> = {
  ".css": "text/css",
  ".html": "text/html",
  ".js": "text/javascript",
  ".svg": "image/svg+xml",
  ".txt": "text/plain",
};

/** Every file of the page by its URL, so that no request is ever turned into a path. */
export async function readPage(): Promise<Map<string, { type: string; body: Buffer }>> {
  const index = fileURLToPath(
    await loadPart(EXPLORER, () => import.meta.resolve("@splfr/explorer/page/index.html")),
  );
  if (!existsSync(index)) throw new SplfrError("system", 'the explorer is not built. Run "npm run build".');
  const folder = dirname(index);
  return new Map(
    readdirSync(folder, { recursive: true, encoding: "utf8" }).flatMap((name) => {
      const type = TYPES[extname(name)];
      return type
        ? [[`/${name.replaceAll(sep, "/")}`, { type, body: readFileSync(join(folder, name)) }]]
        : [];
    }),
  );
}
