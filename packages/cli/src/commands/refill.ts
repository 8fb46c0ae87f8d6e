import { existsSync } from "node:fs";
import { join } from "node:path";
import { parseSize } from "@splfr/config/internal";
import * as store from "@splfr/store";
import { forShell } from "@splfr/store/internal";
import type { OutputFlags, WorkFlags } from "../flag-types.js";
import { familiesFor } from "../plugin/families.js";
import { describeKeys, keysJson, reportKeys } from "../reports/keys.js";
import { workOptions } from "../setup/work.js";
import { report, warn } from "../terminal/print.js";
import { withProgress } from "../terminal/progress.js";

interface Flags extends WorkFlags, OutputFlags {
  readonly rounds: number;
  readonly keysFor?: string;
  readonly library?: string;
}

export default async function refill(server: string, flags: Flags): Promise<void> {
  const { out, force, rounds, keysFor, library } = flags;
  const keys = keysFor === undefined ? { rounds } : { keysFor: parseSize(keysFor) };
  const work = await workOptions(flags, await familiesFor(server, flags));
  const refilled = await withProgress((show) =>
    store.refill(server, {
      ...work,
      out,
      force,
      ...keys,
      library,
      notify: warn,
      progress: show.bind(null, "refill"),
    }),
  );
  const command = (folder: string, share: string): string =>
    `splfr add-keys ${folder} ${forShell(join(out, share))}`;
  const forUsers = `Hand each user its folder privately, to run: ${command("CACHE", "user-k")}`;
  // Only a blind server's share stays in the output.
  if (!existsSync(join(out, "server"))) return reportKeys(flags, "Made", refilled, forUsers);
  report(flags, keysJson(refilled), [
    `Made ${describeKeys(refilled)}.`,
    forUsers,
    `Hand the server its own folder alone, to run: ${command("SERVER", "server")}`,
  ]);
}
