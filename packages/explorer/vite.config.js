import { readFileSync } from "node:fs";
import { defineConfig } from "vite";
import { librariesOf, licencesOf } from "../../scripts/licences.js";

/** The folders of the libraries in the page. Vite's own list of licences leaves out those in workers. */
const libraries = [];
/** These libraries come within the config package's own files. */
const CONFIG_LICENCES = new URL("../config/dist/bundle/licenses.txt", import.meta.url);

const findLibraries = {
  name: "find-libraries",
  renderChunk(_code, { moduleIds }) {
    libraries.push(...librariesOf(moduleIds));
  },
};

const writeLicences = {
  name: "write-licences",
  generateBundle() {
    const source = `${licencesOf(libraries)}\n\n${readFileSync(CONFIG_LICENCES, "utf8")}`;
    this.emitFile({ type: "asset", fileName: "licenses.txt", source });
  },
};

export default defineConfig({
  // Relative, so that the page works from any folder of any static host.
  base: "./",
  plugins: [findLibraries, writeLicences],
  worker: { format: "es", plugins: () => [findLibraries] },
  // Vega is large, and only the worker of the trade-off view loads it.
  build: { outDir: "dist/page", chunkSizeWarningLimit: 1500 },
});
