import { numbersBelow } from "../runs.js";
import type { Coder } from "./coder.js";
import { uniformMasking } from "./masking.js";
import type { CommonOptions } from "./options.js";
import { LoadedFiles } from "./packets.js";

/**
 * The point (0, N): nothing is cached and every file is sent. The signals do not depend on the demands;
 * a privacy vector serves only to carry a user's demand back to it, so that it knows what to keep.
 */
export function sendEverything(options: CommonOptions, users: number): Coder {
  const files = numbersBelow(options.files);
  const masking = uniformMasking(options);
  return {
    users,
    masking,
    hidesRows: false,
    counts: { rows: 1, pieces: 1, cached: 0, securityKeys: 0, keys: 0, pads: 0, signals: files.length },
    cachedRows: () => new Uint32Array(0),
    makeKeys: (packets, _, privacyVectors) => ({
      keys: privacyVectors.map(() => packets.take(0)),
      pads: packets.take(0),
    }),
    signalsFor: (queries) => ({
      count: files.length,
      encoder: () => ({
        files: () => files,
        encode(packets, library) {
          if (!(library instanceof LoadedFiles))
            throw new TypeError("a trivial point sends whole files only");
          const signals = packets.take(files.length);
          library.files.forEach((file, n) => packets.copy(signals.at(file), library.buffers[n].at(0)));
          return signals;
        },
      }),
      decoder:
        (user, privacyVector) =>
        (packets, { signals }) => {
          const result = packets.take(1);
          const sources = Uint32Array.from(files, (file) => signals.at(file));
          packets.addAll(result.at(0), masking.demandOf(privacyVector, queries[user]), sources);
          return result;
        },
    }),
  };
}
