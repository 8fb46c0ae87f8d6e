/** The main thread's terminal. It is apart from `terminal.ts`, which every thread loads. */
import { withoutSecrets } from "@splfr/core/internal/messages";
import type { Terminal } from "./terminal.js";

const CLEAR_LINE = "\r\x1b[K";

/** The process's own streams. No message shows a password of the command line `args`, whatever characters it has. */
export function processTerminal(args: readonly string[]): Omit<Terminal, "stopSignal"> {
  const passwords = args.flatMap((arg) => /:\/\/[^:]*(:[^]+@)/.exec(arg)?.[1] ?? []);
  const hidden = (text: string): string =>
    withoutSecrets(passwords.reduce((rest, password) => rest.replaceAll(password, ":***@"), text));
  let status = "";
  function showStatus(line: string): void {
    if (line !== status) process.stderr.write(CLEAR_LINE + line);
    status = line;
  }

  return {
    showStatus,
    write(stream, data) {
      showStatus("");
      const isMessage = stream === "stderr" && typeof data === "string";
      return new Promise((resolve) => {
        process[stream].write(isMessage ? hidden(data) : data, (error) => {
          if (!error || stream === "stderr") resolve();
        });
      });
    },
  };
}
