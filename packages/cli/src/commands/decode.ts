import * as store from "@splfr/store";
import type { OutputFlags, PluginFlags } from "../flag-types.js";
import { decodedDemand } from "../input/demands.js";
import { pathOf, STDIN } from "../input/read.js";
import { binaryStdin } from "../input/stdin.js";
import { familiesFor } from "../plugin/families.js";
import { warnOfKeyUpdate } from "../reports/scheme.js";
import kernel from "../setup/kernel.js";
import { bytes } from "../terminal/format.js";
import { report } from "../terminal/print.js";
import { withProgress } from "../terminal/progress.js";

export default async function decode(
  cache: string,
  broadcast: string,
  flags: OutputFlags & PluginFlags,
): Promise<void> {
  const { out, force } = flags;
  const { families } = await familiesFor(cache, flags);
  const piped = broadcast === STDIN;
  const source = piped
    ? { name: "the broadcast on standard input", bytes: binaryStdin("a broadcast") }
    : broadcast;
  const inputs = [pathOf(broadcast)];
  const decoded = await withProgress((show) =>
    store.decode(cache, source, {
      out,
      force,
      inputs,
      kernel,
      families,
      progress: show.bind(null, "decode"),
    }),
  );
  warnOfKeyUpdate(decoded.scheme);
  const { demand, files } = decodedDemand(decoded);
  report(flags, { user: decoded.user + 1, round: decoded.round + 1, demand, files, bytes: decoded.bytes }, [
    `Decoded ${demand} to ${out} (${bytes(decoded.bytes)}).`,
  ]);
}
