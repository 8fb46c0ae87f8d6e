/** The little that the kit takes from Node. It also runs in browsers, so it imports none of it. */
import type * as Auditor from "@splfr/audit";
import { refuse } from "@splfr/core";

interface Builtins {
  vm: { runInNewContext(code: string, context: object, options: { timeout: number }): unknown };
  module: { createRequire(from: string): (name: string) => unknown };
}

export function builtin<Name extends keyof Builtins>(name: Name): Builtins[Name] | undefined {
  const { process } = globalThis as { process?: { getBuiltinModule?(name: Name): Builtins[Name] } };
  return process?.getBuiltinModule?.(name);
}

/** Only a family of schemes needs the auditor, so those who write constructions need not install it. */
export function loadAuditor(): typeof Auditor {
  const advice =
    "a scheme is tested with the auditor, under Node. Install @splfr/audit, or run splfr plugin test.";
  const require = builtin("module")?.createRequire(import.meta.url) ?? refuse(advice);
  try {
    return require("@splfr/audit") as typeof Auditor;
  } catch (cause) {
    return refuse(advice, { cause });
  }
}
