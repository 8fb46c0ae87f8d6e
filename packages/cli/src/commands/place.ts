import { join } from "node:path";
import * as store from "@splfr/store";
import { exclusionLines } from "../library.js";
import type { LibraryFlags, OutputFlags, SchemeFlags, WorkFlags } from "../program/flags.js";
import { setUpLibrary } from "../setup.js";
import { bytes, describeScheme, schemeJson, table } from "../terminal/format.js";
import { report, warn } from "../terminal/print.js";
import { withProgress } from "../terminal/progress.js";
import { workOptions } from "../work.js";

export default async function place(
  folder: string,
  flags: SchemeFlags & LibraryFlags & OutputFlags & WorkFlags,
): Promise<void> {
  const { library, scheme, inputs, config, choice } = await setUpLibrary(folder, flags);
  const { out, force } = flags;
  const work = await workOptions(flags);
  const placed = await withProgress((show) =>
    store.place(library, scheme, {
      ...work,
      out,
      force,
      inputs,
      rounds: config.rounds,
      notify: warn,
      progress: show.bind(null, "place"),
    }),
  );
  const caches = join(out, "user-1") + (scheme.users > 1 ? ` to user-${scheme.users}` : "");
  report(flags, { ...schemeJson(scheme, config.rounds), ...placed, ...choice.json }, [
    ...exclusionLines(library),
    ...choice.lines,
    `Placed ${describeScheme(scheme)}`,
    ...table(
      [
        [
          join(out, "server"),
          bytes(placed.serverBytes),
          `${scheme.blind ? "hand it to the server" : "keep it"}, and leave the library as it is`,
        ],
        [caches, bytes(placed.cacheBytes), "at most; hand each to its user privately"],
        ...(scheme.blind ? [[join(out, "dealer"), "", "keep it for refills, away from the server"]] : []),
      ],
      "lr",
    ),
  ]);
}
