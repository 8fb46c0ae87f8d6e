import { parseSize } from "@splfr/config/internal";
import { refuse } from "@splfr/core";
import * as store from "@splfr/store";
import type { ReportFlags, WorkFlags } from "../flag-types.js";
import { withStdinAsFile } from "../input/stdin.js";
import { familiesFor } from "../plugin/families.js";
import { keysJson } from "../reports/keys.js";
import { workOptions } from "../setup/work.js";
import { bytes } from "../terminal/format.js";
import { report, warn } from "../terminal/print.js";
import { withProgress } from "../terminal/progress.js";

interface Flags extends WorkFlags, ReportFlags {
  readonly rounds?: number;
  readonly keysFor?: string;
}

export default async function makeKeys(cache: string, stream: string, flags: Flags): Promise<void> {
  const { rounds, keysFor } = flags;
  if (keysFor === undefined && rounds === undefined)
    refuse("make-keys needs a size. Give the bytes that the keys are to serve, such as --keys-for 50MB.");
  const keys = keysFor === undefined ? { rounds } : { keysFor: parseSize(keysFor) };
  const work = await workOptions(flags, { ...(await familiesFor(cache, flags)), includesCaller: false });
  const added = await withStdinAsFile([stream], "a stream", ([path]) =>
    withProgress((show) =>
      store.makeKeys(cache, path, { ...work, ...keys, notify: warn, progress: show.bind(null, "keys") }),
    ),
  );
  const { block, roundsLeft } = added;
  report(flags, { ...keysJson(added), block }, [
    `Made keys for ${bytes(added.rounds.length * block)}. The stock of ${cache} now serves ${bytes(roundsLeft * block)}, in blocks of ${bytes(block)}.`,
  ]);
}
