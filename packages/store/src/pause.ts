import { setImmediate } from "node:timers/promises";

/** Between two steps of long work: lets other events be heard, and throws the signal's reason if it has fired. */
export async function pause(signal?: AbortSignal): Promise<void> {
  await setImmediate();
  signal?.throwIfAborted();
}

/** Waits for something that does not know of the signal, but only until that fires. */
export async function unlessAborted<T>(awaited: T | Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  if (!signal) return awaited;
  let stop = (): void => undefined;
  const aborted = new Promise<never>((_, reject) => (stop = () => reject(signal.reason as Error)));
  if (signal.aborted) stop();
  signal.addEventListener("abort", stop);
  try {
    return await Promise.race([aborted, awaited]);
  } finally {
    signal.removeEventListener("abort", stop);
  }
}
