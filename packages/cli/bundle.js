// Puts what every start needs into one CommonJS file, which Node loads far sooner than the same code as ES modules.
// It lies one folder deep, as the files in it that name others by relative paths do.
import { build } from "rolldown";

await build({
  input: "dist/main.js",
  platform: "node",
  external: ["commander", "@splfr/store/internal/tidy"],
  output: { file: "dist/program/start.cjs", format: "cjs" },
});
