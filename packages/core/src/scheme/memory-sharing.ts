/**
 * Memory sharing runs a coder of its own on each part of the files. Each masks demands in its own way, so a user's
 * privacy vector or query is those of the parts, end to end. Only this file knows that. In blocks, where queries are
 * a large part of a broadcast, all parts mask alike and share one vector.
 */
import type Fraction from "fraction.js";
import { type Coder, withChanges } from "./coder.js";
import type { SchemeRule } from "./family.js";
import type { Masking } from "./masking.js";
import type { CommonOptions } from "./options.js";
import { concat, type Vector } from "./vector.js";

/** A rule's coder, and the share of each file that it serves. */
export interface Part {
  readonly share: Fraction;
  readonly rule: SchemeRule;
  readonly coder: Coder;
  /** The CRC of the coder's inputs. It detects a plugin that has changed since placement, and would decode wrong bytes. */
  readonly checksum: () => number;
}

/** The masking of a whole scheme, and its parts with coders that take its vectors. */
export interface JoinedParts {
  readonly masking: Masking;
  readonly parts: readonly Part[];
}

/** Takes one part's piece out of a whole vector. */
interface Pieces {
  readonly ofPrivacyVector: (whole: Vector) => Vector;
  readonly ofQuery: (whole: Vector) => Vector;
}

export function joinParts(parts: readonly Part[], { block }: CommonOptions): JoinedParts {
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
    parts: parts.map((part, n) => ({ ...part, coder: onPieces(part.coder, pieces[n], masking) })),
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

export function onPieces(coder: Coder, { ofPrivacyVector, ofQuery }: Pieces, masking: Masking): Coder {
  return withChanges(coder, {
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
    padsAdder: (privacyVectors) => coder.padsAdder?.(privacyVectors.map(ofPrivacyVector)),
  });
}
