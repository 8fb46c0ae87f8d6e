import { SplfrError } from "@splfr/core";
import { builtin } from "./node.js";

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
