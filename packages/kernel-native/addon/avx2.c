// AVX2. A product is the sum of the products of an element's nibbles, and one shuffle looks up 32 of those.
#include "kernel.h"
#ifdef HAS_X86_KERNELS
#include <immintrin.h>
#include <string.h>

#define TARGET __attribute__((target("avx2")))
#define INLINE static inline __attribute__((always_inline)) TARGET
#define MAX_HEIGHT 4
#define MAX_FACTOR_BYTES 128
#define SOURCES_A_STEP 1

typedef __m256i Vector;

// Low and high nibbles. Over GF(2^16) the first two hold 16 low bytes and then 16 high ones, and the other
// two the reverse. GF(2) keeps its vector whole.
typedef struct {
  Vector nibbles[4];
} Parts;

static bool is_available(void) { return __builtin_cpu_supports("avx2"); }

static inline size_t factor_bytes(int degree) { return degree == 1 ? 8 : degree == 8 ? 32 : 128; }

// Tables of 16 bytes: one for each of `Parts.nibbles`, and over GF(2^16) for each of its halves.
static void write_factor(int degree, const uint16_t *products, uint8_t *factor) {
  static const int FROM[] = {0, 8, 4, 12, 8, 0, 12, 4};
  for (size_t i = 0; i < factor_bytes(degree); i++) {
    const int table = i / 16, from = degree == 8 ? 4 * table : FROM[table],
              to = degree == 8 ? 0 : table % 2 * 8;
    factor[i] = 0;
    for (int bit = 0; bit < 4; bit++) factor[i] ^= i >> bit & 1 ? products[from + bit] >> to : 0;
  }
}

INLINE int width_for(int degree, int height) {
  return degree == 16 ? (height == 1 ? 2 : 1) : height == 1 ? 4 : 2;
}

INLINE Vector each_lane(__m128i lane) { return _mm256_broadcastsi128_si256(lane); }

INLINE Parts split(int degree, Vector vector) {
  if (degree == 1) return (Parts){{vector}};
  if (degree == 16) {
    const __m128i order = _mm_setr_epi8(0, 2, 4, 6, 8, 10, 12, 14, 1, 3, 5, 7, 9, 11, 13, 15);
    vector = _mm256_permute4x64_epi64(_mm256_shuffle_epi8(vector, each_lane(order)), 0xd8);
  }
  const Vector mask = _mm256_set1_epi8(15), low = vector & mask, high = _mm256_srli_epi16(vector, 4) & mask;
  return (Parts){
      {low, high, _mm256_permute2x128_si256(low, low, 1), _mm256_permute2x128_si256(high, high, 1)}};
}

INLINE Vector join(int degree, Vector sum) {
  const __m128i order = _mm_setr_epi8(0, 8, 1, 9, 2, 10, 3, 11, 4, 12, 5, 13, 6, 14, 7, 15);
  return degree == 16 ? _mm256_shuffle_epi8(_mm256_permute4x64_epi64(sum, 0xd8), each_lane(order)) : sum;
}

INLINE Vector look_up(int degree, Parts parts, const uint8_t *factor, int part) {
  const Vector table = degree == 8 ? each_lane(_mm_loadu_si128((const __m128i *)factor + part))
                                   : _mm256_loadu_si256((const Vector *)factor + part);
  return _mm256_shuffle_epi8(table, parts.nibbles[part]);
}

INLINE Vector product(int degree, Parts parts, const uint8_t *factor) {
  if (degree == 1) {
    int64_t mask;
    memcpy(&mask, factor, sizeof mask);
    return parts.nibbles[0] & _mm256_set1_epi64x(mask);
  }
  const Vector sum = look_up(degree, parts, factor, 0) ^ look_up(degree, parts, factor, 1);
  if (degree == 8) return sum;
  return sum ^ look_up(degree, parts, factor, 2) ^ look_up(degree, parts, factor, 3);
}

INLINE Vector add3(Vector a, Vector b, Vector c) { return a ^ b ^ c; }

INLINE void add_first(uint8_t *output, Vector term, size_t count) {
  uint8_t bytes[sizeof term];
  memcpy(bytes, &term, sizeof term);
  for (size_t i = 0; i < count; i++) output[i] ^= bytes[i];
}

#include "accumulate.h"

const InstructionSet avx2 = {"avx2", is_available, factor_bytes, write_factor, accumulate};
#endif
