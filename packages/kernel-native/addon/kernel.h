// What the binding and the instruction sets share.
#ifndef SPLFR_KERNEL_H
#define SPLFR_KERNEL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#if defined(__x86_64__) && defined(__GNUC__)
#define HAS_X86_KERNELS 1
#endif

// The widest vector. Routines read whole vectors, so this much memory must follow every region.
#define VECTOR_BYTES 64

// outputs[j] += sum over n of coefficients[j * source_count + n] * sources[n]. Regions are offsets in
// `memory`.
typedef struct {
  uint8_t *memory;
  const uint32_t *outputs, *sources, *coefficients;
  size_t output_count, source_count, length;
} Call;

// A factor is a coefficient in the form that an instruction set multiplies by. Factors are linear in their
// coefficients, so a table needs only one for each value of a coefficient's low byte, and one for each high
// byte.
typedef struct {
  const char *name;
  bool (*is_available)(void);
  size_t (*factor_bytes)(int degree);
  // `products[i]` is the coefficient times x^i.
  void (*write_factor)(int degree, const uint16_t *products, uint8_t *factor);
  // Checks nothing. The degree is 1, 8 or 16, and degree 1 reads no table.
  void (*accumulate)(int degree, const uint8_t *table, const Call *call);
} InstructionSet;

extern const InstructionSet avx512_gfni, avx2;

bool has_fast_crc32(void);
// As zlib's `crc32`. Call it only if `has_fast_crc32`.
uint32_t fast_crc32(uint32_t value, const uint8_t *bytes, size_t length);

#endif
