// The Node-API binding; src/addon.ts describes its exports. It checks every argument before it touches
// memory, and keeps no global state, so that threads may load it.
#include <node_api.h>
#include <stdlib.h>
#include <string.h>

#include "kernel.h"

#define HEADER_WORDS 3
#define STACK_WORDS 1024

// Fastest first.
static const InstructionSet *const INSTRUCTION_SETS[] = {
#ifdef HAS_X86_KERNELS
    &avx512_gfni, &avx2,
#endif
    NULL};

typedef struct {
  const InstructionSet *set;
  int degree;
  uint8_t table[];
} Routine;

static napi_value refuse(napi_env env, const char *message) {
  napi_throw_error(env, NULL, message);
  return NULL;
}

// An array whose buffer was transferred has no elements.
static bool read_array(napi_env env, napi_value value, napi_typedarray_type wanted, void **data,
                       size_t *length) {
  napi_typedarray_type type;
  return napi_get_typedarray_info(env, value, &type, length, data, NULL, NULL) == napi_ok && type == wanted;
}

static bool read_integer(napi_env env, napi_value value, uint32_t *integer) {
  double number;
  return napi_get_value_double(env, value, &number) == napi_ok &&
         napi_get_value_uint32(env, value, integer) == napi_ok && number == *integer;
}

// Checks the words that follow a call's header, and runs it. Gives what is wrong, or NULL.
static const char *check_and_run(const Routine *routine, const Call *call, size_t memory_bytes) {
  const uint32_t half_element = routine->degree == 16;
  if (call->length & half_element) return "the length is not a whole number of elements";
  for (const uint32_t *offset = call->outputs; offset < call->coefficients; offset++) {
    if ((uint64_t)*offset + call->length + VECTOR_BYTES > memory_bytes)
      return "a region is outside the memory";
    if (*offset & half_element) return "an offset is in the middle of an element";
  }
  uint32_t bits = 0;
  for (size_t i = 0; i < call->output_count * call->source_count; i++) bits |= call->coefficients[i];
  if (bits >> routine->degree) return "a coefficient is outside the field";
  // Zeros and ones need no multiplication in any of the fields.
  if (bits != 0) routine->set->accumulate(bits == 1 ? 1 : routine->degree, routine->table, call);
  return NULL;
}

static napi_value run_routine(napi_env env, napi_callback_info info) {
  size_t count = 2, memory_bytes, word_count;
  napi_value args[2];
  void *routine, *memory, *given;
  if (napi_get_cb_info(env, info, &count, args, NULL, &routine) != napi_ok ||
      !read_array(env, args[0], napi_uint8_array, &memory, &memory_bytes) ||
      !read_array(env, args[1], napi_uint32_array, &given, &word_count)) {
    return refuse(env, "a routine takes a Uint8Array and a Uint32Array");
  }
  if (word_count < HEADER_WORDS) return refuse(env, "the call is cut short");
  uint32_t header[HEADER_WORDS];
  memcpy(header, given, sizeof header);
  const uint64_t outputs = header[0], sources = header[1], needed = outputs + sources + outputs * sources;
  if (needed > word_count - HEADER_WORDS) return refuse(env, "the call is cut short");

  // A copy, or an output that covers the call could change the offsets after they were checked.
  uint32_t stack[STACK_WORDS], *words = needed <= STACK_WORDS ? stack : malloc(needed * sizeof *words);
  if (!words) return refuse(env, "there is no memory for the call");
  memcpy(words, (uint32_t *)given + HEADER_WORDS, needed * sizeof *words);
  const Call call = {memory, words, words + outputs, words + outputs + sources, outputs, sources, header[2]};
  const char *fault = check_and_run(routine, &call, memory_bytes);
  if (words != stack) free(words);
  return fault ? refuse(env, fault) : NULL;
}

static Routine *new_routine(const InstructionSet *set, int degree, uint32_t modulus) {
  const size_t factors = degree / 8 * 256, size = set->factor_bytes(degree);
  Routine *routine = malloc(sizeof *routine + factors * size);
  if (!routine) return NULL;
  routine->set = set;
  routine->degree = degree;
  for (size_t i = 0; i < factors; i++) {
    uint16_t products[16];
    uint32_t product = (uint32_t)(i < 256 ? i : (i - 256) << 8);
    for (int bit = 0; bit < degree; bit++) {
      products[bit] = (uint16_t)product;
      product <<= 1;
      if (product >> degree) product ^= modulus;
    }
    set->write_factor(degree, products, routine->table + i * size);
  }
  return routine;
}

static void free_routine(napi_env env, void *routine, void *hint) { free(routine); }

static const InstructionSet *find_instruction_set(napi_env env, napi_value value) {
  char name[32];
  size_t length;
  if (napi_get_value_string_utf8(env, value, name, sizeof name, &length) != napi_ok) return NULL;
  for (const InstructionSet *const *set = INSTRUCTION_SETS; *set; set++) {
    if (length == strlen(name) && strcmp(name, (*set)->name) == 0 && (*set)->is_available()) return *set;
  }
  return NULL;
}

static napi_value make_routine(napi_env env, napi_callback_info info) {
  size_t count = 3;
  napi_value args[3], function;
  uint32_t degree, modulus;
  if (napi_get_cb_info(env, info, &count, args, NULL, NULL) != napi_ok) return NULL;
  const InstructionSet *set = find_instruction_set(env, args[0]);
  if (!set) return refuse(env, "the instruction set is not available");
  if (!read_integer(env, args[1], &degree) || (degree != 1 && degree != 8 && degree != 16)) {
    return refuse(env, "the degree is not 1, 8 or 16");
  }
  if (!read_integer(env, args[2], &modulus) || modulus >> degree != 1) {
    return refuse(env, "the modulus is not a polynomial of that degree");
  }
  Routine *routine = new_routine(set, degree, modulus);
  if (!routine ||
      napi_create_function(env, "routine", NAPI_AUTO_LENGTH, run_routine, routine, &function) != napi_ok ||
      napi_add_finalizer(env, function, routine, free_routine, NULL, NULL) != napi_ok) {
    free(routine);
    return refuse(env, "there is no memory for the routine");
  }
  return function;
}

static napi_value padding(napi_env env, napi_callback_info info) {
  size_t count = 1, length;
  napi_value array, result;
  void *memory;
  if (napi_get_cb_info(env, info, &count, &array, NULL, NULL) != napi_ok ||
      !read_array(env, array, napi_uint8_array, &memory, &length)) {
    return refuse(env, "padding takes a Uint8Array");
  }
  return napi_create_uint32(env, (0 - (uintptr_t)memory) % VECTOR_BYTES, &result) == napi_ok ? result : NULL;
}

static napi_value checksum(napi_env env, napi_callback_info info) {
  size_t count = 2, length;
  napi_value args[2], result;
  void *bytes;
  uint32_t value;
  if (napi_get_cb_info(env, info, &count, args, NULL, NULL) != napi_ok ||
      !read_array(env, args[0], napi_uint8_array, &bytes, &length) || !read_integer(env, args[1], &value)) {
    return refuse(env, "crc32 takes a Uint8Array and a checksum");
  }
  return napi_create_uint32(env, fast_crc32(value, bytes, length), &result) == napi_ok ? result : NULL;
}

NAPI_MODULE_INIT() {
  napi_value names, name, vector_bytes;
  if (napi_create_array(env, &names) != napi_ok ||
      napi_create_uint32(env, VECTOR_BYTES, &vector_bytes) != napi_ok) {
    return NULL;
  }
  uint32_t count = 0;
  for (const InstructionSet *const *set = INSTRUCTION_SETS; *set; set++) {
    if (!(*set)->is_available()) continue;
    if (napi_create_string_utf8(env, (*set)->name, NAPI_AUTO_LENGTH, &name) != napi_ok ||
        napi_set_element(env, names, count++, name) != napi_ok) {
      return NULL;
    }
  }
  const napi_property_descriptor properties[] = {
      {.utf8name = "instructionSets", .value = names},
      {.utf8name = "vectorBytes", .value = vector_bytes},
      {.utf8name = "padding", .method = padding},
      {.utf8name = "routine", .method = make_routine},
  };
  const napi_property_descriptor crc32 = {.utf8name = "crc32", .method = checksum};
  if (has_fast_crc32() && napi_define_properties(env, exports, 1, &crc32) != napi_ok) return NULL;
  const size_t property_count = sizeof properties / sizeof *properties;
  return napi_define_properties(env, exports, property_count, properties) == napi_ok ? exports : NULL;
}
