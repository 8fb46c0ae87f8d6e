// Builds the page into dist/page, unless nothing that goes into it has changed.
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL(".", import.meta.url));
const page = join(root, "dist/page");
const stamp = join(root, "dist/.bundled");

const filesIn = (folder) => readdirSync(folder, { recursive: true }).map((name) => join(folder, name));
const { references } = JSON.parse(readFileSync(join(root, "tsconfig.json"), "utf8"));
const inputs = [
  ...[
    "bundle.js",
    "vite.config.js",
    "index.html",
    "public/plugins.json",
    "../../package-lock.json",
    "../../scripts/licences.js",
  ].map((name) => join(root, name)),
  ...filesIn(join(root, "src")),
  ...references.flatMap(({ path }) =>
    filesIn(join(root, path, "dist")).filter((name) => /\.js(on)?$/.test(name)),
  ),
];
const hash = createHash("sha256");
for (const path of inputs.sort()) {
  if (statSync(path, { throwIfNoEntry: false })?.isFile()) hash.update(path).update(readFileSync(path));
}
const digest = hash.digest("hex");

if (!existsSync(join(page, "index.html")) || !existsSync(stamp) || readFileSync(stamp, "utf8") !== digest) {
  // Loading Vite takes longer than all the rest of an up-to-date build.
  const { build } = await import("vite");
  await build({ root, logLevel: "warn" });
  writeFileSync(stamp, digest);
}
