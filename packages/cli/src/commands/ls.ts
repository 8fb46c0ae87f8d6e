import { refuse } from "@splfr/core";
import { openClient } from "@splfr/net";
import { liesUnder } from "@splfr/store/internal";
import type { ClientFlags, PluginFlags, ReportFlags } from "../flag-types.js";
import { clientOptions } from "../input/client-options.js";
import { familiesFor } from "../plugin/families.js";
import kernel from "../setup/kernel.js";
import { table, withCommas } from "../terminal/format.js";
import { report } from "../terminal/print.js";

type Flags = ClientFlags & PluginFlags & ReportFlags;

export default async function ls(
  url: string,
  cache: string,
  path: string | undefined,
  flags: Flags,
): Promise<void> {
  const { families } = await familiesFor(cache, flags);
  const client = await openClient(url, cache, {
    ...clientOptions(flags),
    kernel,
    families,
    checksums: flags.json === true,
  });
  const all = client.files();
  await client.close();

  const files = all.filter(({ name }) => liesUnder(name, path ?? ""));
  if (files.length === 0)
    refuse(`the library has no file or folder ${path}. Leave the path out to list all.`);
  report(
    flags,
    { files: files.map(({ name, bytes, sha256 = null }) => ({ name, bytes, sha256 })) },
    table(
      files.map(({ name, bytes }) => [withCommas(bytes), name]),
      "r",
    ),
  );
}
