import { asLibrary } from "./folders.js";

export const WINDOW = 64;
/** More than the header at the start of these files, and the checksums and signature at their end. */
export const [HEAD, TAIL] = [1024, 256];

/** With files of zeros, a signal is its key. */
export const zeros = (bytes) => asLibrary([new Uint8Array(bytes), new Uint8Array(bytes)]);

export function windowsOf(bytes) {
  return Array.from({ length: Math.floor(bytes.length / WINDOW) }, (_, n) =>
    bytes.subarray(bytes.length - (n + 1) * WINDOW).subarray(0, WINDOW),
  );
}
