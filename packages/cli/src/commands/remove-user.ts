import { join } from "node:path";
import * as store from "@splfr/store";
import { forShell } from "@splfr/store/internal";
import type { OutputFlags, PluginFlags } from "../flag-types.js";
import { familiesFor } from "../plugin/families.js";
import { counted } from "../terminal/format.js";
import { report } from "../terminal/print.js";

export default async function removeUser(
  server: string,
  user: number,
  flags: Partial<OutputFlags> & PluginFlags,
): Promise<void> {
  const { out, force } = flags;
  const { families } = await familiesFor(server, flags);
  const removed = await store.removeUser(server, user, { out, force, families });
  report(flags, { ...removed, user: user + 1 }, [
    `Removed user ${user + 1}, which leaves ${counted(removed.users, "user")}. Its token and its queries are refused, and it keeps what it has cached.`,
    nextStep(removed, out),
  ]);
}

function nextStep({ encrypted }: store.RemoveUserReport, out: string | undefined): string {
  if (!encrypted)
    return "The placement is not encrypted, so there is no key to hand out, and that user can still read what it overhears.";
  const start = "All is sent under a new cipher key from now on. fetch gets it by itself.";
  return out === undefined
    ? `${start} To hand it out as files, run this again with --out.`
    : `${start} Any other user runs: splfr add-keys CACHE ${forShell(join(out, "user-k"))}`;
}
