import type { Pda } from "../pda/pda.js";
import type { Coder } from "./coder.js";
import { shiftMasking, uniformMasking } from "./masking.js";
import type { CommonOptions } from "./options.js";
import { PdaCoder } from "./pda-coder.js";
import { prunedCoder } from "./pruning.js";
import { NO_VECTOR, unit } from "./vector.js";

/**
 * Privacy without keys in the cache. Each user owns a group of N columns and secretly holds the cache of
 * one. Its query rotates the N files over the group, so that its own column asks for its own file.
 */
export function virtualUsers(options: CommonOptions, pda: Pda, prune: boolean): Coder {
  const { files } = options;
  const plain: CommonOptions = { ...options, variant: "fr" };
  const columns: Coder = prune ? prunedCoder(plain, pda) : new PdaCoder(plain, pda, uniformMasking(plain));
  const units = Array.from({ length: files }, (_, file) => unit(files, file));
  return {
    users: pda.K / files,
    masking: shiftMasking(options),
    hidesRows: true,
    counts: columns.counts,
    cachedRows: (user, [shift]) => columns.cachedRows(user * files + shift, NO_VECTOR),
    makeKeys: (packets, library, shifts, securityKeys) =>
      columns.makeKeys(packets, library, shifts, securityKeys),
    signalsFor(queries) {
      const signals = columns.signalsFor(
        queries.flatMap(([query]) => units.map((_, j) => units[(j - query + files) % files])),
      );
      return {
        count: signals.count,
        encoder: () => signals.encoder(undefined),
        decoder: (user, [shift]) => signals.decoder(user * files + shift, NO_VECTOR),
      };
    },
  };
}
