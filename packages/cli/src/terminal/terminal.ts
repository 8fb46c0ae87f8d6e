import { withoutSecrets } from "@splfr/core/internal/messages";

export type Stream = "stdout" | "stderr";

/** How a command reaches the person who runs it. */
interface Terminal {
  /** Resolves once the data is written. If it cannot be, the command is ended. */
  write(stream: Stream, data: string | Uint8Array): Promise<void>;
  /** Shows a line that the next one replaces. An empty one clears it. */
  showStatus(line: string): void;
  /** For a service: fires at the first SIGINT or SIGTERM, for it to stop in its own time. A second one ends it. */
  stopSignal(): AbortSignal;
}

/** Enough for the threads that compute stripes, which only ever warn. */
let current: Terminal = {
  write: (stream, data) => new Promise((resolve) => process[stream].write(data, () => resolve())),
  showStatus: () => undefined,
  stopSignal: () => new AbortController().signal,
};

export function terminal(): Terminal {
  return current;
}

export function useTerminal(next: Terminal): void {
  current = next;
}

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
