import { readdirSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import { readText, ROOT } from "./workspaces.js";

/**
 * A package's modules that do more at their top level than declare things, by their built paths: a statement, or an
 * import for its effect. reflect-metadata does not count beside tsyringe, since it is there for that import alone.
 */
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
  const servesTsyringe = ({ moduleSpecifier }) =>
    moduleSpecifier.text === "reflect-metadata" && text.includes('from "tsyringe"');
  return statements.some((statement) =>
    ts.isImportDeclaration(statement)
      ? !statement.importClause && !servesTsyringe(statement)
      : !ts.isDeclarationStatement(statement) && !ts.isVariableStatement(statement),
  );
}
