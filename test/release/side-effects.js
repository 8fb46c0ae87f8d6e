import { readdirSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import { readText, ROOT } from "./workspaces.js";

/** A package's modules that do more at their top level than declare things, by their built paths. */
export function modulesThatAct(folder) {
  const sources = readdirSync(join(ROOT, folder, "src"), { recursive: true }).filter((name) =>
    name.endsWith(".ts"),
  );
  return sources
    .filter((name) => acts(readText(folder, "src", name)))
    .map((name) => `./dist/${name.replaceAll("\\", "/").replace(/ts$/, "js")}`)
    .sort();
}

function acts(text) {
  const { statements } = ts.createSourceFile("module.ts", text, ts.ScriptTarget.Latest);
  return statements.some((statement) =>
    ts.isImportDeclaration(statement)
      ? !statement.importClause && !isOurs(statement.moduleSpecifier.text)
      : !ts.isDeclarationStatement(statement) && !ts.isVariableStatement(statement),
  );
}

/** Such a module is judged by itself. */
const isOurs = (specifier) => specifier.startsWith(".");
