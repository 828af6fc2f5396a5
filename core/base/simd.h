/* The instruction sets that vector code is built for. All give the same bits. */
#ifndef CORE_BASE_SIMD_H
#define CORE_BASE_SIMD_H

#include "core/base/error.h"

enum simd {
    SIMD_PORTABLE,
    SIMD_AVX2,
    SIMD_AVX512,
    SIMD_NEON,
    SIMD_COUNT
};

bool simd_is_available(enum simd simd);
const char *simd_name(enum simd simd);
/* The path of that name if this CPU has it, or its best one when `name` is NULL or empty. */
bool simd_choose(const char *name, enum simd *simd, struct error *error);

/* For a table that vector sources define as VECTOR_NAME(name): declares its builds; picks one. */
#if defined(__x86_64__)
#define SIMD_DECLARE(type, name) extern const type name##_portable, name##_avx2, name##_avx512
#define SIMD_PICK(simd, name) \
    ((simd) == SIMD_AVX512 ? &name##_avx512 : (simd) == SIMD_AVX2 ? &name##_avx2 : &name##_portable)
#elif defined(__aarch64__)
#define SIMD_DECLARE(type, name) extern const type name##_portable, name##_neon
#define SIMD_PICK(simd, name) ((simd) == SIMD_NEON ? &name##_neon : &name##_portable)
#else
#define SIMD_DECLARE(type, name) extern const type name##_portable
#define SIMD_PICK(simd, name) ((void)(simd), &name##_portable)
#endif

#endif
