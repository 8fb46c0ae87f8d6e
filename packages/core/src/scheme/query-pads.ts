/**
 * Masking for schemes whose users are to learn nothing that they did not ask for.
 *
 * A user decodes (q − p)·W from any query q in its place. So a random filler would hand a user who asked for nothing a
 * combination of the files, and its filler must be p itself. But then its own query p + d, if that came too late,
 * would show d. So a query crosses the link under a second one-time vector, which the server takes off again.
 */
import type { Field } from "../field/field.js";
import type { Masking } from "./masking.js";
import { type JoinedParts, onPieces } from "./memory-sharing.js";
import { concat, difference, sum, type Vector } from "./vector.js";

/** Each privacy vector is followed by the pad for its query. */
export function withQueryPads(joined: JoinedParts, field: Field, files: number): JoinedParts {
  const inner = joined.masking;
  const { privacyVectorLength, queryLength } = inner;
  // Without privacy, a filler is the zero demand as it is.
  if (privacyVectorLength === 0) return joined;
  const ofPrivacyVector = (whole: Vector): Vector => whole.subarray(0, privacyVectorLength);
  const padIn = (whole: Vector): Vector => whole.subarray(privacyVectorLength);
  const masking: Masking = {
    ...inner,
    privacyVectorLength: privacyVectorLength + queryLength,
    drawPrivacyVector: (random) =>
      concat(Uint32Array, [
        inner.drawPrivacyVector(random),
        new Uint32Array(queryLength).map(() => random.below(field.order)),
      ]),
    query: (whole, demand) => inner.query(ofPrivacyVector(whole), demand),
    demandOf: (whole, query) => inner.demandOf(ofPrivacyVector(whole), query),
    queryPad: {
      add: (whole, query) => sum(field, query, padIn(whole)),
      remove: (whole, padded) => difference(field, padded, padIn(whole)),
      filler: (whole) => inner.query(ofPrivacyVector(whole), new Uint32Array(files)),
    },
  };
  const pieces = { ofPrivacyVector, ofQuery: (query: Vector): Vector => query };
  return {
    masking,
    parts: joined.parts.map((part) => ({ ...part, coder: onPieces(part.coder, pieces, masking) })),
  };
}
