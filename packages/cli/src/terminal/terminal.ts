export type Stream = "stdout" | "stderr";

/** How a command reaches the person who runs it. */
export interface Terminal {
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
