/**
 * Memory sharing runs a coder of its own on each part of the files. Each masks demands in its own way, so a user's
 * privacy vector or query is those of the parts, end to end. Only this file knows that. In blocks, where queries are
 * a large part of a broadcast, all parts mask alike and share one vector.
 */
import type Fraction from "fraction.js";
import type { Coder } from "./coder.js";
import type { Masking } from "./masking.js";
import type { CommonOptions } from "./options.js";
import { concat, type Vector } from "./vector.js";

/** A coder, and the share of each file that it serves. */
export interface Part {
  readonly share: Fraction;
  readonly coder: Coder;
}

/** Takes one part's piece out of a whole vector. */
interface Pieces {
  readonly ofPrivacyVector: (whole: Vector) => Vector;
  readonly ofQuery: (whole: Vector) => Vector;
}

/** Gives the masking of the whole scheme, and the parts with coders that take its vectors. */
export function joinParts(
  parts: readonly Part[],
  { block }: CommonOptions,
): { masking: Masking; parts: readonly Part[] } {
  const maskings = parts.map(({ coder }) => coder.masking);
  if (parts.length === 1 || block !== undefined) return { masking: maskings[0], parts };
  const pieces = maskings.map((_, part): Pieces => {
    const piece = (length: "privacyVectorLength" | "queryLength"): ((whole: Vector) => Vector) => {
      const start = total(maskings.slice(0, part), length);
      return (whole) => whole.subarray(start, start + maskings[part][length]);
    };
    return { ofPrivacyVector: piece("privacyVectorLength"), ofQuery: piece("queryLength") };
  });
  const masking = joinedMasking(maskings, pieces);
  return {
    masking,
    parts: parts.map(({ share, coder }, part) => ({ share, coder: onPieces(coder, pieces[part], masking) })),
  };
}

function total(maskings: readonly Masking[], length: "privacyVectorLength" | "queryLength"): number {
  return maskings.reduce((sum, masking) => sum + masking[length], 0);
}

function joinedMasking(maskings: readonly Masking[], pieces: readonly Pieces[]): Masking {
  const joined = (piece: (masking: Masking, part: number) => Vector): Vector =>
    concat(Uint32Array, maskings.map(piece));
  const queryLength = total(maskings, "queryLength");
  const [first] = pieces;
  return {
    privacyVectorLength: total(maskings, "privacyVectorLength"),
    queryLength,
    alphabet: Math.max(...maskings.map(({ alphabet }) => alphabet)),
    needsFile: maskings.some(({ needsFile }) => needsFile),
    drawPrivacyVector: (random) => joined((masking) => masking.drawPrivacyVector(random)),
    drawFiller: (random) => joined((masking) => masking.drawFiller(random)),
    query: (privacyVector, demand) =>
      joined((masking, part) => masking.query(pieces[part].ofPrivacyVector(privacyVector), demand)),
    demandOf: (privacyVector, query) =>
      maskings[0].demandOf(first.ofPrivacyVector(privacyVector), first.ofQuery(query)),
    isQuery: (vector) =>
      vector.length === queryLength &&
      maskings.every((masking, part) => masking.isQuery(pieces[part].ofQuery(vector))),
  };
}

function onPieces(coder: Coder, { ofPrivacyVector, ofQuery }: Pieces, masking: Masking): Coder {
  return {
    users: coder.users,
    counts: coder.counts,
    hidesRows: coder.hidesRows,
    masking,
    cachedRows: (user, privacyVector) => coder.cachedRows(user, ofPrivacyVector(privacyVector)),
    makeKeys: (packets, library, privacyVectors, securityKeys) =>
      coder.makeKeys(packets, library, privacyVectors.map(ofPrivacyVector), securityKeys),
    signalsFor(queries, active) {
      const signals = coder.signalsFor(queries.map(ofQuery), active);
      return {
        count: signals.count,
        encoder: (privacyVectors) => signals.encoder(privacyVectors?.map(ofPrivacyVector)),
        decoder: (user, privacyVector) => signals.decoder(user, ofPrivacyVector(privacyVector)),
      };
    },
    padsAdder(privacyVectors) {
      return coder.padsAdder?.(privacyVectors.map(ofPrivacyVector));
    },
    addToKeys: (packets, keys, more) => coder.addToKeys?.(packets, keys, more),
  };
}
