import { formatDemand } from "@splfr/config/demands";
import { guaranteesOf, type Scheme } from "@splfr/core";
import * as store from "@splfr/store";
import { loadDemands } from "../demands.js";
import { keyWords } from "../key-update.js";
import { exclusionLines } from "../library.js";
import type { LibraryFlags, OutputFlags, SchemeFlags, WorkFlags } from "../program/flags.js";
import { pathOf } from "../read-input.js";
import { setUpLibrary } from "../setup.js";
import { bytes, describeScheme, memoryWith, schemeJson, table } from "../terminal/format.js";
import { report } from "../terminal/print.js";
import { withProgress } from "../terminal/progress.js";
import { workOptions } from "../work.js";

interface Flags extends WorkFlags, SchemeFlags, LibraryFlags, Partial<OutputFlags> {
  readonly demands?: string;
}

export default async function run(folder: string, flags: Flags): Promise<void> {
  const { library, scheme, inputs, config, choice } = await setUpLibrary(folder, flags);
  const demands =
    flags.demands === undefined
      ? Array.from({ length: scheme.users }, (_, user) => user % scheme.files)
      : loadDemands(flags.demands, scheme, library.files);
  if (flags.demands !== undefined) inputs.push(pathOf(flags.demands));
  const { out, force } = flags;
  const work = await workOptions(flags);
  const { cacheBytes, broadcastBytes, resultBytes } = await withProgress((progress) =>
    store.run(library, scheme, { ...work, demands, out, force, inputs, rounds: config.rounds, progress }),
  );

  const names = library.files.map(({ name }) => name);
  const results = demands.map((demand, user) => ({
    user: user + 1,
    demand: formatDemand(demand, names),
    bytes: resultBytes[user],
  }));
  const { load, files, kernel } = scheme;
  const memory = memoryWith(scheme, config.rounds);
  const longest = library.files.reduce((most, { length }) => Math.max(most, length), 0);
  const missing = 1 - memoryWith(scheme, 0).valueOf() / files;
  const uncodedBytes = Math.round(
    missing * results.reduce((total, result) => total + (result.bytes ?? 0), 0),
  );

  // A result that differs fails the run, so all that are reported have been verified.
  const json = {
    ...schemeJson(scheme, config.rounds),
    kernel,
    cacheBytes,
    broadcastBytes,
    uncodedBytes,
    verified: true,
    results,
  };
  report(flags, { ...json, ...choice.json }, [
    ...exclusionLines(library),
    ...choice.lines,
    `${describeScheme(scheme)} (${kernel} kernel)`,
    "",
    ...table(
      [
        ["User", "Asked for", "Decoded", ""],
        ...results.map((result) => [
          String(result.user),
          ...(result.bytes === null ? ["nothing"] : [result.demand, bytes(result.bytes), "✓ matches"]),
        ]),
      ],
      "rlr",
    ),
    "",
    ...table(
      [
        ["", "Measured", "In theory"],
        ["Largest cache", bytes(cacheBytes), bytes(memory.valueOf() * longest), `M = ${memory.toFraction()}`],
        ["One broadcast", bytes(broadcastBytes), bytes(load.valueOf() * longest), `R = ${load.toFraction()}`],
        ["Missing parts sent separately", "", bytes(uncodedBytes), compared(uncodedBytes, broadcastBytes)],
      ],
      "lrr",
    ),
    "",
    guaranteesLine(scheme),
  ]);
}

function compared(uncodedBytes: number, broadcastBytes: number): string {
  return uncodedBytes === 0 ? "" : `${(uncodedBytes / broadcastBytes).toFixed(2)} × the broadcast`;
}

function guaranteesLine(scheme: Scheme): string {
  const { variant } = scheme;
  const promised = guaranteesOf(variant);
  const files = promised.secure
    ? "hides the files from a wiretapper"
    : "does not hide the files from a wiretapper";
  return `${variant} ${files}, and ${promised.private ? "hides" : "does not hide"} each demand from the other users${keyWords(scheme).privacyLimit}.`;
}
