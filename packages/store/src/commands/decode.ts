import { createHash } from "node:crypto";
import { join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { type Demand, type Scheme, SplfrError } from "@splfr/core";
import { equal, Round, unitIndex, type Vector } from "@splfr/core/internal";
import { explained, mismatched } from "../disk/failures.js";
import { createFile, withFile, writeAt } from "../disk/files.js";
import { FileOutput, type OutputOptions } from "../disk/output.js";
import { withScratch } from "../disk/scratch.js";
import { CacheFolder, openContent } from "../folders/cache.js";
import type { HeldKeys } from "../folders/holder.js";
import { startUserUpdate } from "../folders/key-update.js";
import { type BroadcastReader, readBroadcast } from "../formats/broadcast.js";
import { sha256 } from "../formats/header.js";
import { type ByteStream, requireFile, Source } from "../formats/source.js";
import type { Progress, WorkOptions } from "../jobs/work.js";

/** What `decode` takes besides the cache and the broadcast. */
export interface DecodeOptions extends OutputOptions, Omit<WorkOptions, "runner"> {}

/** What `decode` recovered. */
export interface DecodeReport {
  readonly scheme: Scheme;
  readonly user: number;
  readonly round: number;
  /** What the user asked for, as read from the broadcast. */
  readonly demand: NonNullable<Demand>;
  /** The library's names, which the demand refers to. */
  readonly names: readonly string[];
  readonly bytes: number;
}

/** The broadcast is sound, but holds nothing for this user. */
export class NotServed extends SplfrError {}

/** Recovers a user's demand from its cache and a broadcast. The output appears once all is verified. */
export function decode(
  folder: string,
  broadcast: string | ByteStream,
  options: DecodeOptions,
): Promise<DecodeReport> {
  return explained(async () => {
    const cache = CacheFolder.open(folder, options.kernel);
    if (typeof broadcast === "string") requireFile(broadcast, "the broadcast");
    const output = new FileOutput(options, typeof broadcast === "string" ? [folder, broadcast] : [folder]);
    const report = await output.write((draft) =>
      decodeTo(cache, broadcast, draft, { progress: options.progress }),
    );
    cache.finish(report.round);
    return report;
  });
}

/** What a client knows of the broadcast that it waits for. */
export interface Expected {
  readonly round: number;
  /** The query that it sent, if it sent one. */
  readonly query?: Vector;
}

export async function decodeTo(
  cache: CacheFolder,
  from: string | ByteStream,
  path: string,
  { progress, expected }: { progress?: Progress; expected?: Expected },
): Promise<DecodeReport> {
  const { user, manifest } = cache;
  const source = new Source(from);
  try {
    const broadcast = await readBroadcast(source, manifest, cache.publicKey);
    const { round } = broadcast;
    // An earlier round's broadcast is signed as well, and would decode to that round's demand.
    if (expected && round !== expected.round)
      mismatched(source.name, `is the broadcast of round ${round + 1}`);
    const keys = cache.keys(round);
    if (keys.id !== broadcast.keys)
      mismatched(source.name, `was made with other keys than ${cache.folder} holds for its round`);
    const fault = await faultInService(cache, keys, broadcast, expected?.query);
    const notServed = (): never => {
      throw new NotServed(
        "input",
        `user ${user + 1} ${fault} in round ${round + 1}. Ask again in a later round.`,
      );
    };
    if (!manifest.scheme.keyUpdate)
      return fault ? notServed() : await recover(cache, keys, broadcast, path, progress);

    // Keys move on with every round, whether the user was served in it or not.
    const report = await withScratch(cache.folder, async (scratch) => {
      const recovered = await recover(cache, keys, broadcast, path, progress, {
        path: join(scratch, "keys"),
        idle: fault !== undefined,
      });
      cache.installKeys(join(scratch, "keys"), round + 1);
      return recovered;
    });
    if (!fault) return report;
    cache.finish(round);
    return notServed();
  } finally {
    await source.close();
  }
}

/** Why a broadcast holds nothing for this user, if so. A query that was served is recorded as the cache's own. */
async function faultInService(
  cache: CacheFolder,
  keys: HeldKeys,
  { round, queries }: BroadcastReader,
  sent: Vector | undefined,
): Promise<string | undefined> {
  if (queries.served[cache.user] === keys.veils[0]) return "was not served";
  const served = queries.vectors[cache.user];
  // Without keys there is no ledger, and only the caller knows what was asked.
  const asked = cache.keyed ? await cache.noteServed(round, served) : (sent ?? served);
  return equal(asked, served) ? undefined : "was not served what its query asked for";
}

/** Writes the result to `path` and, under the key update, the next round's keys to `nextKeys`. */
async function recover(
  cache: CacheFolder,
  keys: HeldKeys,
  broadcast: BroadcastReader,
  path: string,
  progress: Progress | undefined,
  nextKeys?: { path: string; idle: boolean },
): Promise<DecodeReport> {
  const { user, manifest } = cache;
  const { layout } = manifest;
  const { packets, secrets: [secret] = [] } = keys;
  const round = new Round(layout, broadcast.queries.vectors);
  const receiver = round.receiver(user, secret);
  const content = openContent(cache.folder, manifest, user, secret);
  const update =
    nextKeys === undefined
      ? undefined
      : startUserUpdate(cache, keys, broadcast.queries.vectors, nextKeys.path);
  // What a filler decodes to is no file, even if its first part looks like one.
  const file = nextKeys?.idle ? undefined : unitIndex(receiver.demand);
  const hash = createHash("sha256");

  createFile(path, new Uint8Array(0), undefined);
  for (const stripe of layout) {
    const signals = await broadcast.signals(round.signalBytes(stripe));
    if (stripe.offset < receiver.length || update) {
      const decoded = receiver.decode(
        stripe,
        {
          content: (regions) => content.read(stripe, regions),
          keys: (into) => packets?.read(stripe, [into]),
          signals: (into) => into.set(signals),
        },
        update?.of(stripe),
      );
      if (file !== undefined && decoded.result.length > 0) hash.update(sha256(decoded.result));
      withFile(path, "r+", (fd) => writeAt(fd, decoded.result, stripe.offset));
      update?.packets.write(stripe, decoded.keys);
    }
    progress?.(stripe.index + 1, layout.stripes);
    await setImmediate();
  }
  await broadcast.finish();
  if (file !== undefined && !hash.digest().equals(cache.hashOf(file))) {
    throw new SplfrError(
      "damaged",
      `the decoded ${layout.files[file].name} does not match its hash in ${cache.folder}. Get the cache again.`,
    );
  }
  const names = layout.files.map(({ name }) => name);
  return {
    scheme: manifest.scheme,
    user,
    round: broadcast.round,
    demand: file ?? [...receiver.demand],
    names,
    bytes: receiver.length,
  };
}
