// zlib's CRC-32 by carry-less multiplication. Node's own uses tables, and takes longer than reading the bytes.
// The register's lowest bit holds its highest power of x.
#include "kernel.h"

#define POLYNOMIAL 0xedb88320

static uint32_t bit_by_bit(uint32_t crc, const uint8_t *bytes, size_t length) {
  for (size_t i = 0; i < length; i++) {
    crc ^= bytes[i];
    for (int bit = 0; bit < 8; bit++) crc = crc >> 1 ^ (crc & 1 ? POLYNOMIAL : 0);
  }
  return crc;
}

#ifdef HAS_X86_KERNELS
#include <immintrin.h>

#define TARGET __attribute__((target("pclmul")))
#define LANES 4

bool has_fast_crc32(void) { return __builtin_cpu_supports("pclmul"); }

static inline __m128i load(const uint8_t *from) { return _mm_loadu_si128((const __m128i *)from); }

// Gives 16 bytes that count for as much as `lane` does, n bits further on. `powers` holds x^(n + 32) and
// x^(n - 32) modulo the polynomial, each shifted left by one.
static inline TARGET __m128i fold(__m128i lane, __m128i powers) {
  return _mm_clmulepi64_si128(lane, powers, 0x00) ^ _mm_clmulepi64_si128(lane, powers, 0x11);
}

TARGET uint32_t fast_crc32(uint32_t value, const uint8_t *bytes, size_t length) {
  const __m128i by_512 = {0x154442bd4, 0x1c6e41596}, by_128 = {0x1751997d0, 0x0ccaa009e};
  __m128i lanes[LANES];
  if (length < sizeof lanes) return ~bit_by_bit(~value, bytes, length);

  for (int n = 0; n < LANES; n++) lanes[n] = load(bytes + 16 * n);
  lanes[0] ^= _mm_cvtsi32_si128((int)~value);
  size_t at = sizeof lanes;
  for (; at + sizeof lanes <= length; at += sizeof lanes) {
#pragma GCC unroll 4
    for (int n = 0; n < LANES; n++) lanes[n] = fold(lanes[n], by_512) ^ load(bytes + at + 16 * n);
  }
  __m128i last = lanes[0];
  for (int n = 1; n < LANES; n++) last = fold(last, by_128) ^ lanes[n];
  for (; at + sizeof last <= length; at += sizeof last) last = fold(last, by_128) ^ load(bytes + at);
  return ~bit_by_bit(bit_by_bit(0, (const uint8_t *)&last, sizeof last), bytes + at, length - at);
}
#else
bool has_fast_crc32(void) { return false; }

uint32_t fast_crc32(uint32_t value, const uint8_t *bytes, size_t length) {
  return ~bit_by_bit(~value, bytes, length);
}
#endif
