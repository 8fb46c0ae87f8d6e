import { fetchDemand } from "@splfr/net";
import type { ClientFlags, OutputFlags, PluginFlags } from "../flag-types.js";
import { clientOptions, credentialFiles } from "../input/client-options.js";
import { decodedDemand, demandReader } from "../input/demands.js";
import { familiesFor } from "../plugin/families.js";
import kernel from "../setup/kernel.js";
import { bytes } from "../terminal/format.js";
import { report } from "../terminal/print.js";
import { withProgress } from "../terminal/progress.js";

interface Flags extends ClientFlags, OutputFlags, PluginFlags {
  readonly demand: readonly string[];
}

export default async function fetch(url: string, cache: string, flags: Flags): Promise<void> {
  const { out, force } = flags;
  const { families } = await familiesFor(cache, flags);
  const fetched = await withProgress((show) =>
    fetchDemand(url, cache, {
      ...clientOptions(flags),
      demand: demandReader(flags.demand),
      inputs: credentialFiles(flags),
      out,
      force,
      kernel,
      families,
      onStep: show,
    }),
  );
  const { linkBytes, httpBytes, roundsLeft } = fetched;
  const [{ demand, files }, round] = [decodedDemand(fetched), fetched.round + 1];
  report(
    flags,
    { user: fetched.user + 1, round, demand, files, bytes: fetched.bytes, linkBytes, httpBytes, roundsLeft },
    [
      `Fetched ${demand} to ${out} (${bytes(fetched.bytes)}) in round ${round}: ` +
        `${linkBytes > 0 ? `${bytes(linkBytes)} came over the link, and ` : ""}${bytes(httpBytes)} over HTTP.`,
    ],
  );
}
