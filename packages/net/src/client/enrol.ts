import { join } from "node:path";
import { refuse } from "@splfr/core";
import type { WorkOptions } from "@splfr/store";
import {
  cacheOutput,
  ClientCache,
  explained,
  findDamage,
  installCache,
  inTurn,
  isPlaced,
  removeDamagedKeys,
  tokenIn,
  tokensIfVacant,
  warnIfEnrolmentExposed,
} from "@splfr/store/internal";
import { acrossUpdates, catchUp, makeOwnKeys, renewCache, statusFor } from "./catch-up.js";
import { Connection, type ConnectionOptions } from "./connection.js";
import { refuseWithoutToken, tokenFor, typedToken } from "./credentials.js";
import { type WantedFile, withDownloads } from "./download.js";
import { checkLinkOptions, type LinkOptions } from "./link-client.js";
import { downloadFolder, withCache, withFileList } from "./user-files.js";

/** What `enrol` takes besides the server's URL and the cache's folder. */
export interface EnrolOptions
  extends ConnectionOptions, LinkOptions, Pick<WorkOptions, "runner" | "kernel" | "families"> {
  /** The text of the user's token. A cache that exists has its own. */
  readonly token?: string;
  /** Where users make their own keys: downloads the stream, and adds keys that serve this many bytes. */
  readonly keysFor?: number;
}

/** What `enrol` downloaded. */
export interface Enrolment {
  readonly user: number;
  /** Whether the cache itself was downloaded, and not only keys. */
  readonly created: boolean;
  /** The files of the cache that were damaged, if any were. Keys that could not be downloaded again have been removed. */
  readonly mended?: readonly string[];
  /** The rounds of keys that were downloaded or made. */
  readonly rounds: readonly number[];
  readonly roundsLeft: number | null;
  /** With blocks: the generation that the cache is at now, as the number of updates that it has had. */
  readonly generation?: number;
}

/**
 * Downloads a user's cache if the folder has none, and any patches, cipher keys and refills that it lacks.
 * A broken download is resumed, and a damaged cache is mended.
 *
 * @example
 * ```js
 * import { readFileSync } from "node:fs";
 * import { createScheme } from "@splfr/core";
 * import { enrol, serve } from "@splfr/net";
 * import { man } from "@splfr/pda-man";
 * import { openLibrary, place } from "@splfr/store";
 *
 * const scheme = createScheme({ pda: man.build({ users: 2, t: 1 }), files: 4 });
 * await place(await openLibrary("examples/library"), scheme, { out: "placed", rounds: 3 });
 * const service = await serve("placed/server", { port: 0 });
 *
 * const token = readFileSync("placed/user-2/token", "utf8"); // all that the user must be handed
 * const { user, created, roundsLeft } = await enrol(service.url, "my-cache", { token });
 * await service.close();
 * console.log(user, created, roundsLeft); // 1 true 3
 * ```
 */
export async function enrol(url: string, folder: string, options: EnrolOptions = {}): Promise<Enrolment> {
  const connection = new Connection(url, options);
  return explained(() => enrolOver(connection, folder, options)).finally(() => connection.close());
}

async function enrolOver(connection: Connection, folder: string, options: EnrolOptions): Promise<Enrolment> {
  const { keysFor } = options;
  checkLinkOptions(options);
  const placed = await createIfVacant(connection, folder, options);
  if (!isPlaced(folder))
    refuse(
      `${folder} is not a cache, and holds more than a token. Name a new or empty folder to download into.`,
    );

  const mending = placed ? undefined : await mend(connection, folder, options);

  return acrossUpdates(connection, async () => {
    const given = new ClientCache(folder, options);
    tokenFor(given, options);
    const cache = await catchUp(connection, given, options);
    const { blind, ownKeys } = cache.placed.scheme;
    // A blind server has no refills. That is worth an error only where there is nothing else to get from it.
    const hasRefills = !ownKeys && !(blind && (cache.generation !== undefined || cache.isEncrypted));
    const dealt =
      placed ?? (hasRefills ? await addRefills(connection, cache, options, mending?.removedRounds) : []);
    const replaced = new Set(dealt);
    const lost = mending?.removedRounds.find((keyIndex) => !replaced.has(keyIndex));
    if (lost !== undefined) {
      const step = ownKeys
        ? "Make more with enrol --keys-for."
        : "Add the refill that has them with add-keys, or use later rounds.";
      options.notify?.(
        `warning: damaged keys, from round ${lost + 1} on, are lost, since the server has no copy. ${step}`,
      );
    }
    const own = keysFor === undefined ? [] : (await makeOwnKeys(connection, cache, keysFor, options)).rounds;
    const { user, stock, generation } = cache;
    return {
      user,
      created: placed !== undefined,
      ...(mending && { mended: mending.paths }),
      rounds: [...dealt, ...own],
      roundsLeft: stock.roundsLeft(),
      ...(generation && { generation: generation.number }),
    };
  });
}

/** Downloads a cache into a folder that holds no more than its token, and gives its rounds of keys. */
export async function createIfVacant(
  connection: Connection,
  folder: string,
  options: EnrolOptions,
): Promise<number[] | undefined> {
  const typed = typedToken(options);
  const waiting = tokensIfVacant(folder);
  if (!waiting) return undefined;
  const token = typed ?? [...waiting.values()].at(0) ?? refuseWithoutToken(folder);
  for (const [name, { text }] of waiting) {
    if (text !== token.text)
      refuse(`${join(folder, name)} is another token than the one in use. Move it out of ${folder}.`);
  }

  const output = cacheOutput(folder, [...waiting.keys()]);
  const downloads = downloadFolder(output.workFolder, token);
  return inTurn(output.workFolder, `enrol-user-${token.user + 1}`, options.signal, async () => {
    // The command whose turn came first may have made the cache.
    if (!tokensIfVacant(folder)) return undefined;
    const rounds = await withCache(
      connection,
      token,
      { ...options, cache: folder, downloads, withKeys: true },
      () => installCache(downloads, token, output, options),
    );
    warnIfEnrolmentExposed(folder, { created: true, rounds }, options.notify);
    return rounds;
  });
}

interface Mending {
  readonly paths: readonly string[];
  /** The unspent rounds whose keys were damaged. */
  readonly removedRounds: readonly number[];
}

/** Replaces a damaged manifest or content, and removes damaged keys, which the later steps then get again. */
async function mend(
  connection: Connection,
  folder: string,
  options: EnrolOptions,
): Promise<Mending | undefined> {
  const found = findDamage(folder, options);
  if (found.length === 0) return undefined;
  const lasting = found.find(({ remedy }) => remedy === undefined);
  if (lasting) throw lasting.error;

  const token = typedToken(options) ?? tokenIn(folder) ?? refuseWithoutToken(folder);
  // Nothing is removed until the server has shown that it serves this placement.
  await statusFor(connection, { folder, placement: token.placement });
  if (found.some(({ remedy }) => remedy === "download"))
    await renewCache(connection, folder, token, { ...options, link: false });
  // It looks again, since a damaged manifest hides all other damage.
  const { paths, rounds } = removeDamagedKeys(folder, options);
  return { paths: [...new Set([...found.map(({ path }) => path), ...paths])], removedRounds: rounds };
}

/** Downloads the dealt keys that a cache lacks, and gives their rounds. */
export async function addRefills(
  connection: Connection,
  cache: ClientCache,
  options: EnrolOptions,
  removedRounds: readonly number[] = [],
): Promise<number[]> {
  const token = tokenFor(cache, options);
  async function download(all: WantedFile[]): Promise<number[]> {
    const isKnown = cache.knownFiles();
    // A file's name tells only its first round, and not which have been removed from it.
    const files = all.filter(({ name }) => removedRounds.length > 0 || !isKnown(name));
    if (files.length === 0) return [];
    const downloads = downloadFolder(cache.folder, token);
    const paths = files.map(({ name }) => join(downloads, name));
    return withDownloads(connection, downloads, files, () => cache.addKeys(paths, options.signal));
  }
  const rounds = await inTurn(cache.folder, "add-keys", options.signal, () =>
    withFileList(connection, token, "?only=keys", download),
  );
  warnIfEnrolmentExposed(cache.folder, { created: false, rounds }, options.notify);
  return rounds;
}
