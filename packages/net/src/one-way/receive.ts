import { rename } from "node:fs/promises";
import { setTimeout } from "node:timers/promises";
import { SplfrError } from "@splfr/core";
import { OptionError, refuseOption } from "@splfr/core/internal";
import type { WorkOptions } from "@splfr/store";
import { explained, FileOutput } from "@splfr/store/internal";
import {
  type Assembly,
  type CodedDatagram,
  type Datagram,
  formatLink,
  type Groups,
  isSentOneWay,
  labelOf,
  parseLink,
  Reception,
  TICK_MS,
  whySilent,
} from "../link/index.js";
import { MOST_PARITY } from "./send.js";
import { hashOf, Sendings } from "./sendings.js";

/** What `receive` takes. */
export interface ReceiveOptions extends Pick<WorkOptions, "kernel" | "signal"> {
  /** Where the file goes. */
  readonly out: string;
  /** Replaces a file that is there. */
  readonly force?: boolean;
  /** `udp://ADDRESS:PORT` */
  readonly link: string;
  /** The name or address of the interface to listen on. The system's routes choose unless it is given. */
  readonly interface?: string;
  /** For how many seconds to wait for a file to begin: without end unless given. */
  readonly wait?: number;
  /** How many seconds of silence end a file that has begun: 10 unless given. */
  readonly timeout?: number;
  /** Hears that the listening has begun, and of a long silence. */
  readonly notify?: (message: string) => void;
}

/** What `receive` wrote. */
export interface ReceiveReport {
  readonly bytes: number;
}

const NOTABLE_SECONDS = 30;
const TINY_PIECES = 8;

/**
 * Writes the next file that `send` sends over a link, or nothing if too little of it comes.
 *
 * @example
 * The sender is usually another machine. Here it starts when the receiver first says that it listens.
 * ```js
 * import { readFileSync } from "node:fs";
 * import { createScheme } from "@splfr/core";
 * import { receive, send } from "@splfr/net";
 * import { man } from "@splfr/pda-man";
 * import { deliver, openLibrary, place } from "@splfr/store";
 *
 * const scheme = createScheme({ pda: man.build({ users: 2, t: 1 }), files: 4 });
 * await place(await openLibrary("examples/library"), scheme, { out: "placed" });
 * await deliver("placed/server", { demands: [2, 0], out: "broadcast" });
 *
 * const link = "udp://127.0.0.1:7374";
 * let sending;
 * await receive({
 *   link,
 *   out: "received",
 *   notify: () => (sending ??= send("broadcast", { link, parity: 20 })),
 * });
 * await sending;
 * console.log(readFileSync("received").equals(readFileSync("broadcast"))); // true
 * ```
 */
export async function receive(options: ReceiveOptions): Promise<ReceiveReport> {
  const link = parseLink(options.link);
  for (const name of ["wait", "timeout"] as const)
    if (!((options[name] ?? 1) > 0))
      refuseOption((option) => `${option(name)} cannot be ${options[name]} seconds. Give more than 0.`);

  return explained(() =>
    new FileOutput(options, []).write(async (path) => {
      let first: CodedDatagram | undefined;
      function wants(datagram: Datagram): boolean {
        if (!isSentOneWay(datagram) || !(first ?? mayBegin(datagram))) return false;
        first ??= datagram;
        return datagram.label === first.label && datagram.cut.bytes === first.cut.bytes;
      }
      const reception = await Reception.into(link, { wants, interface: options.interface }, () =>
        Sendings.create(path),
      );
      let sending: Sendings["fullest"];
      try {
        options.notify?.(`listening on ${formatLink(link)}.`);
        await listen(reception, options);
        sending = reception.assembly.fullest;
        if (!first || !sending)
          throw new SplfrError("system", `${whySilent(link)} Check too that a file was sent.`);
        const { assembly, groups } = sending;
        if (!assembly.isEnough) throw tooLittle(assembly, groups);
        await assembly.mend(groups, options);
      } finally {
        await reception.close();
      }
      await rename(sending.path, path);
      if (labelOf({ hash: await hashOf(path, options.signal) }) !== first.label)
        throw new SplfrError(
          "damaged",
          "the datagrams were damaged or forged, so nothing was written. Have the file sent again.",
        );
      return { bytes: first.cut.bytes };
    }),
  );
}

/**
 * Whether a datagram may choose the file to receive. Parity may not, since it may be left over from a file that an
 * earlier run has finished. A tiny file is the exception, because parity may be all of it that arrives.
 */
function mayBegin({ row, cut }: CodedDatagram): boolean {
  return row === 0 || cut.bytes <= TINY_PIECES * cut.pieceBytes;
}

/** Listens until there is enough, or the link has been silent for too long. */
async function listen(
  reception: Reception<Sendings>,
  { wait = Infinity, timeout = 10, signal, notify }: ReceiveOptions,
): Promise<void> {
  let quietMs = 0;
  while (!reception.assembly.isEnough && quietMs < 1000 * (reception.heard ? timeout : wait)) {
    const before = reception.heard;
    if (before === 0 && quietMs === 1000 * NOTABLE_SECONDS)
      notify?.(`in ${NOTABLE_SECONDS} seconds, ${whySilent(reception.link)} Still listening.`);
    await setTimeout(TICK_MS);
    signal?.throwIfAborted();
    if (reception.failure) throw reception.failure;
    quietMs = reception.heard === before ? quietMs + TICK_MS : 0;
  }
  await reception.stop();
}

/** The parity, in percent, that would have made up for the loss in the worst group. */
function parityNeeded(assembly: Assembly, groups: Groups): number {
  // This spares a walk over all the pieces that one stray datagram may claim.
  if (assembly.filled * (100 + MOST_PARITY) < groups.pieces * 100) return Infinity;
  const leastHeard = assembly.lacks(groups).reduce((least, lack, group) => {
    const pieces = groups.sizeOf(group);
    return lack === 0 ? least : Math.min(least, (pieces - lack) / (pieces + assembly.highestRow));
  }, 1);
  return Math.ceil(100 / leastHeard - 100);
}

function tooLittle(assembly: Assembly, groups: Groups): SplfrError {
  const [parity, lacking] = [parityNeeded(assembly, groups), groups.pieces - assembly.filled];
  const loss = `too little came: ${lacking} of ${groups.pieces} datagrams are lacking, so nothing was written.`;
  return new OptionError("system", (option) =>
    parity <= MOST_PARITY
      ? `${loss} At this loss, ${parity}% of parity would have done. Have it sent again, with a ${option("parity")} above that, unless this began too late or the sender was stopped.`
      : `${loss} No parity makes up for so long a gap. Have it sent again, and keep both sides running from its start to its end.`,
  );
}
