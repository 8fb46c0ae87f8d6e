import { join, posix } from "node:path";
import { ROOT, workspaces } from "../release/workspaces.js";

/** Each module that a package exports, but for `./internal`, which is not supported. */
export const entryPoints = workspaces.flatMap(({ folder, manifest: { name, exports = {} } }) =>
  Object.entries(exports)
    .map(([subpath, target]) => [subpath, target.types ?? target.replace(/\.js$/, ".d.ts")])
    .filter(([subpath, file]) => !subpath.startsWith("./internal") && file.endsWith(".d.ts"))
    .map(([subpath, file]) => ({
      importName: posix.join(name, subpath),
      folder: join(ROOT, folder),
      types: join(ROOT, folder, file),
      source: join(ROOT, folder, file.replace("./dist/", "./src/").replace(/\.d\.ts$/, ".ts")),
    })),
);
