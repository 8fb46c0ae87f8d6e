import { createHash } from "node:crypto";
import { type Demand, type Scheme, SplfrError } from "@splfr/core";
import {
  type AfterDecoding,
  ownPrivacyVector,
  Reception,
  unitIndex,
  type Vector,
  whyNotServed,
} from "@splfr/core/internal";
import { explained, mismatched } from "../disk/failures.js";
import { createFile, withFile, writeAt } from "../disk/files.js";
import { FileOutput, type OutputOptions } from "../disk/output.js";
import { CacheFolder, openContent } from "../folders/cache.js";
import type { HeldKeys } from "../folders/party.js";
import { advanceCache } from "../folders/derived-keys.js";
import { type BroadcastReader, readBroadcast } from "../formats/broadcast.js";
import { sha256 } from "../formats/header.js";
import { type ByteStream, requireFile, Source } from "../formats/source.js";
import type { WorkOptions } from "../jobs/work.js";
import { pause } from "../pause.js";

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
      decodeTo(cache, broadcast, draft, { progress: options.progress, signal: options.signal }),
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

export interface Decoding extends Pick<WorkOptions, "progress" | "signal"> {
  readonly expected?: Expected;
}

export async function decodeTo(
  cache: CacheFolder,
  from: string | ByteStream,
  path: string,
  decoding: Decoding,
): Promise<DecodeReport> {
  const { expected, signal } = decoding;
  signal?.throwIfAborted();
  const source = new Source(from, signal);
  try {
    const broadcast = await readBroadcast(source, cache.manifest, cache.publicKey);
    const { round } = broadcast;
    // An earlier round's broadcast is signed as well, and would decode to that round's demand.
    if (expected && round !== expected.round)
      mismatched(source.name, `is the broadcast of round ${round + 1}`);
    const keys = cache.keys(round);
    if (keys.id !== broadcast.keys)
      mismatched(source.name, `was made with other keys than ${cache.folder} holds for its round`);
    const fault = whyNotServed(cache, keys, broadcast, expected?.query);
    // Derived keys move on with every round, whether the user was served in it or not.
    if (fault && !cache.keySource.derivation) throw fault;
    const report = await advanceCache(cache, keys, broadcast.vectors, (after) =>
      recover(cache, keys, broadcast, path, { ...decoding, after, isServed: !fault }),
    );
    if (!fault) return report;
    cache.finish(round);
    throw fault;
  } finally {
    await source.close();
  }
}

/** Writes the result to `path`, and checks it. */
async function recover(
  cache: CacheFolder,
  keys: HeldKeys,
  broadcast: BroadcastReader,
  path: string,
  { progress, signal, after, isServed }: Decoding & { after?: AfterDecoding; isServed: boolean },
): Promise<DecodeReport> {
  const { role: user, manifest, layout } = cache;
  const content = openContent(cache.folder, manifest, user, ownPrivacyVector(keys));
  const reception = new Reception(cache, content, keys, broadcast.vectors);
  // What a filler decodes to is no file, even if its first part looks like one.
  const file = isServed ? unitIndex(reception.demand) : undefined;
  const hash = createHash("sha256");

  createFile(path, new Uint8Array(0), undefined);
  for (const stripe of layout) {
    const signals = await broadcast.signals(reception.signalBytes(stripe));
    if (stripe.offset < reception.length || after) {
      const result = reception.decode(stripe, (into) => into.set(signals), after);
      if (file !== undefined && result.length > 0) hash.update(sha256(result));
      withFile(path, "r+", (fd) => writeAt(fd, result, stripe.offset));
    }
    progress?.(stripe.index + 1, layout.stripes);
    await pause(signal);
  }
  await broadcast.finish();
  if (file !== undefined && !hash.digest().equals(cache.hashOf(file))) {
    throw new SplfrError(
      "damaged",
      `the decoded ${layout.files[file].name} does not match its hash in ${cache.folder}. Get the cache again.`,
    );
  }
  return {
    scheme: manifest.scheme,
    user,
    round: broadcast.round,
    demand: file ?? [...reception.demand],
    names: layout.files.map(({ name }) => name),
    bytes: reception.length,
  };
}
