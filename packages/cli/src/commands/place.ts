import { join } from "node:path";
import { shapeOfScheme, Workload } from "@splfr/core/internal";
import * as store from "@splfr/store";
import type { LibraryFlags, OutputFlags, SchemeFlags, WorkFlags } from "../flag-types.js";
import { exclusionLines } from "../input/library.js";
import { adviceOn, expectedLines, identified } from "../reports/savings.js";
import { describeScheme, schemeJson } from "../reports/scheme.js";
import { setUpLibrary } from "../setup/scheme.js";
import { workOptions } from "../setup/work.js";
import { bytes, table } from "../terminal/format.js";
import { report, warn } from "../terminal/print.js";
import { withProgress } from "../terminal/progress.js";

export default async function place(
  folder: string,
  flags: SchemeFlags & LibraryFlags & OutputFlags & WorkFlags,
): Promise<void> {
  const { library, scheme, settings, inputs, keys, fleet, choice, familiesModule } = await setUpLibrary(
    folder,
    flags,
  );
  const { out, force } = flags;
  const work = await workOptions(flags, { familiesModule });
  const placed = await withProgress((show) =>
    store.place(library, scheme, {
      ...work,
      ...keys,
      ...fleet,
      out,
      force,
      inputs,
      notify: warn,
      progress: show.bind(null, "place"),
    }),
  );

  const { block, blind, ownKeys } = scheme;
  const { users } = fleet;
  const workload = new Workload(library.files.map(({ length }) => length));
  const expected = block
    ? workload.inBlocks(shapeOfScheme(scheme, users), block)
    : workload.inWholeFiles(shapeOfScheme(scheme));
  const shown = identified(workload.lengths, settings);
  const json = {
    ...schemeJson(scheme, placed.rounds, library.files.length, fleet),
    ...placed,
    expected,
    advice: adviceOn(expected, settings),
  };
  const caches = join(out, "user-1") + (users > 1 ? ` to user-${users}` : "");
  const ofLibrary = block ? "it has its own copy of the library" : "and leave the library as it is";
  report(flags, { ...json, ...shown.json, ...choice.json }, [
    ...exclusionLines(library),
    ...choice.lines,
    `Placed ${describeScheme(scheme, fleet)}`,
    ...table(
      [
        [
          join(out, "server"),
          bytes(placed.serverBytes),
          `${blind ? "hand it to the server" : "keep it"}${block ? ";" : ","} ${ofLibrary}`,
        ],
        [caches, bytes(placed.cacheBytes), "at most; hand each to its user privately"],
        ...(blind ? [[join(out, "dealer"), "", "keep it for refills, away from the server"]] : []),
      ],
      "lr",
    ),
    ...(block && placed.rounds > 0
      ? [
          `The keys serve ${bytes(placed.rounds * block)} for each user. Set that with --keys-for, here or in a refill.`,
        ]
      : []),
    ...(ownKeys
      ? [
          "The caches have no keys yet. Each user makes its own with make-keys and the stream, or with enrol --keys-for.",
        ]
      : []),
    "",
    ...expectedLines(expected, settings),
    ...shown.lines,
  ]);
}
