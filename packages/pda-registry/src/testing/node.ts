/** What the kit takes from Node: the auditor, and a time limit. The kit also runs in browsers, so this imports none of Node's modules. */
import type * as Auditor from "@splfr/audit";
import { refuse, SplfrError } from "@splfr/core";

interface Builtins {
  vm: { runInNewContext(code: string, context: object, options: { timeout: number }): unknown };
  module: { createRequire(from: string): (name: string) => unknown };
}

function builtin<Name extends keyof Builtins>(name: Name): Builtins[Name] | undefined {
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

export class TimedOut extends SplfrError {
  constructor(subject: string, seconds: number) {
    super(
      "input",
      `${subject} took more than ${seconds} ${seconds === 1 ? "second" : "seconds"}, so the test was stopped. ` +
        "Look for a loop that never ends, or raise the timeout.",
    );
  }
}

/** Node stops work that takes too long. A browser cannot, and finds that out afterwards. */
export function withinTime<T>(seconds: number, subject: string, work: () => T): T {
  const vm = builtin("vm");
  const [timeout, start] = [Math.ceil(seconds * 1000), Date.now()];
  if (!vm) {
    const result = work();
    if (Date.now() - start > timeout) throw new TimedOut(subject, seconds);
    return result;
  }
  try {
    return vm.runInNewContext("work()", { work }, { timeout }) as T;
  } catch (error) {
    const isLate = (error as { code?: unknown } | undefined)?.code === "ERR_SCRIPT_EXECUTION_TIMEOUT";
    throw isLate ? new TimedOut(subject, seconds) : error;
  }
}
