/** One round on the pictures, run by the real scheme, and cut up for showing. */
import { type Cache, createScheme, GF, type Pda, type Scheme, STAR, type Variant } from "@splfr/core";
import { PICTURES } from "./pictures.js";
import { cut, fileOf, type Lines, linesOf, linesOfPacket, packetBytes } from "./pixels.js";

/** Past these, a packet has too few lines to show a picture, or the page too many tiles to read. */
export const MOST = { K: 8, F: 24, S: 36 } as const;

export function fitsPictures({ K, F, S }: Pda): boolean {
  return K <= MOST.K && F <= MOST.F && S <= MOST.S;
}

export function variantOf(security: boolean, privacy: boolean): Variant {
  if (security) return privacy ? "sp-lfr" : "s-lfr";
  return privacy ? "p-lfr" : "lfr";
}

/** Over GF(2) a coefficient leaves a picture in or out. A larger field would change its colours too. */
export function schemeOf(pda: Pda, variant: Variant): Scheme {
  return createScheme({ pda, files: PICTURES.length, field: GF(2), variant });
}

/** The users whose columns hold a symbol. */
export function servedBy({ K, cells }: Pda, symbol: number): number[] {
  return [...cells.keys()]
    .filter((cell) => cells[cell] === symbol)
    .map((cell) => cell % K)
    .sort((a, b) => a - b);
}

export interface UserRound {
  /** The rows of the array whose packets it caches. */
  readonly rows: readonly number[];
  /** What it caches of each picture. */
  readonly cached: readonly Lines[];
  /** What its cache alone gives of its demand. */
  readonly known: Lines;
  readonly keys: readonly Lines[];
  /** Its privacy vector, which is empty without privacy keys. */
  readonly privacyVector: readonly number[];
  readonly query: readonly number[];
  readonly recovered: Lines;
  /** Whether it recovered its demand byte for byte. */
  readonly correct: boolean;
}

export interface PlayedRound {
  readonly scheme: Scheme;
  readonly library: readonly Lines[];
  readonly signals: readonly Lines[];
  readonly users: readonly UserRound[];
}

/** Places fresh keys, delivers and decodes. A demand has a coefficient for each picture. */
export function playRound(pda: Pda, variant: Variant, demands: readonly (readonly number[])[]): PlayedRound {
  const scheme = schemeOf(pda, variant);
  const files = PICTURES.map((picture) => fileOf(picture, pda.F));
  const { server, caches } = scheme.place(files);
  const broadcast = server.deliver(demands);
  const packetsOf = (bytes: Uint8Array): Uint8Array[] => cut(bytes, packetBytes(pda.F));
  const allRows = [...Array(pda.F).keys()];

  function roundOf(cache: Cache, user: number): UserRound {
    const rows = allRows.filter((row) => pda.at(row, user) === STAR);
    const shareBytes = pda.Z * packetBytes(pda.F);
    const shares = files.map((_, n) => cache.content.subarray(n * shareBytes, (n + 1) * shareBytes));
    const keys = cache.keys.at(0);
    const result = cache.decode(broadcast);
    const wanted = sumOf(files, demands[user]);
    const inPlace = (packets: readonly Uint8Array[]): Lines =>
      linesOf(allRows.map((row) => (rows.includes(row) ? packets[rows.indexOf(row)] : undefined)));
    return {
      rows,
      cached: shares.map((share) => inPlace(packetsOf(share))),
      known: inPlace(packetsOf(sumOf(shares, demands[user]))),
      keys: keys ? packetsOf(keys.packets).map(linesOfPacket) : [],
      privacyVector: [...(keys?.secret ?? [])],
      query: [...broadcast.queries[user]],
      recovered: linesOf(packetsOf(result)),
      correct: result.length === wanted.length && result.every((byte, n) => byte === wanted[n]),
    };
  }

  return {
    scheme,
    library: files.map((file) => linesOf(packetsOf(file))),
    signals: packetsOf(broadcast.signals).map(linesOfPacket),
    users: caches.map(roundOf),
  };
}

/** Worked out apart from the scheme, so that the check of a result can fail. */
function sumOf(files: readonly Uint8Array[], demand: readonly number[]): Uint8Array {
  return files[0].map((_, n) => files.reduce((sum, file, f) => sum ^ (demand[f] * file[n]), 0));
}
