// Puts what every start needs into CommonJS files, which Node loads far sooner than the same code as ES modules.
// They lie one folder deep, as do the sources that name other files by relative paths.
import { build } from "rolldown";
import { followSourceMaps } from "../../scripts/source-maps.js";

await build({
  input: "dist/main.js",
  platform: "node",
  external: ["commander", "@splfr/store/internal/tidy"],
  plugins: [followSourceMaps],
  output: {
    dir: "dist/program",
    entryFileNames: "start.cjs",
    chunkFileNames: "[name].cjs",
    format: "cjs",
    sourcemap: true,
  },
});
