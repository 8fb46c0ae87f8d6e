/**
 * A check that secrets are distinct and look uniform. Bytes that are uniform and independent fail it in two ways:
 *
 * - Two pieces of 16 bytes are equal. Among 10^7 pieces, that has a chance below 10^14 / 2^128 < 10^-24.
 * - A value is too rare or too common in a sample. Each of those 2 · 256 events has a chance below 10^-20.
 *
 * So tests that take up to 10^7 pieces and 10^6 samples in all raise a false alarm in fewer than 1 of 10^11 runs.
 */
const PIECE = 16;
const CHANCE = 1e-20;
/** A smaller sample would pass even if all its bytes were equal, since 256^-8 is more than that chance. */
const LEAST_SAMPLE = 9;

/** Chernoff's bound on the chance that a value's count in n uniform bytes is this far from n/256, on the same side. */
function chanceOf(count, n) {
  const term = (seen, expected) => (seen === 0 ? 0 : seen * Math.log(seen / expected));
  return Math.exp(-term(count, n / 256) - term(n - count, (n * 255) / 256));
}

function checkUniform(name, sample) {
  const counts = new Uint32Array(256);
  for (let n = 0; n < sample.length; n++) counts[sample[n]]++;
  // The bound falls on both sides of n/256, so the two extremes decide.
  for (const count of [Math.max(...counts), Math.min(...counts)])
    if (chanceOf(count, sample.length) < CHANCE)
      throw new Error(`${name}: ${count} of ${sample.length} bytes are ${counts.indexOf(count)}`);
}

/** Each secret is cut into pieces from its start. Its last piece reaches back, so as to be whole. */
function checkDistinct(secrets) {
  const owners = new Map();
  for (const [name, bytes] of secrets) {
    if (bytes.length < PIECE) throw new Error(`${name} is too short to check`);
    for (let at = 0; at < bytes.length; at += PIECE) {
      const start = Math.min(at, bytes.length - PIECE);
      const piece = bytes.toString("latin1", start, start + PIECE);
      if (owners.has(piece)) throw new Error(`${name}, from byte ${start}, repeats ${owners.get(piece)}`);
      owners.set(piece, name);
    }
  }
}

/**
 * Throws unless secrets of one kind look random. `secrets` is a Map from a name to the bytes. The samples are all bytes
 * together, each secret alone, and each position across the secrets, which finds one entry that is stuck in many vectors.
 */
export function expectRandom(secrets) {
  if (secrets.size < LEAST_SAMPLE) throw new Error(`${secrets.size} secrets are too few to check`);
  checkDistinct(secrets);
  for (const [name, bytes] of secrets) checkUniform(name, bytes);

  const all = [...secrets.values()];
  const column = new Uint8Array(all.length);
  for (let at = 0; ; at++) {
    let count = 0;
    for (const bytes of all) if (at < bytes.length) column[count++] = bytes[at];
    if (count < LEAST_SAMPLE) break;
    checkUniform(`position ${at} of all secrets`, column.subarray(0, count));
  }
  checkUniform("all secrets together", Buffer.concat(all));
}
