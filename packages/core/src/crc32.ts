/** zlib's polynomial, with its bits reversed. */
const POLYNOMIAL = 0xedb88320;

const TABLE = new Uint32Array(256).map((_, byte) => {
  let remainder = byte;
  for (let bit = 0; bit < 8; bit++)
    remainder = remainder & 1 ? (remainder >>> 1) ^ POLYNOMIAL : remainder >>> 1;
  return remainder;
});

/** zlib's CRC-32, continued from the checksum `before`. Browsers have no synchronous checksum of their own. */
export function crc32(bytes: Uint8Array, before = 0): number {
  let remainder = ~before;
  for (let n = 0; n < bytes.length; n++) remainder = (remainder >>> 8) ^ TABLE[(remainder ^ bytes[n]) & 0xff];
  return ~remainder >>> 0;
}
