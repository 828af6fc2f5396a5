/* Vectors of the native width, for sources that vf_vector_sources compiles once for each path. */
#ifndef CORE_BASE_VECTOR_H
#define CORE_BASE_VECTOR_H

#include <stdint.h>
#include <string.h>

#if VECTOR_WIDTH == 8
#define VECTOR_NAME(name) name##_avx512
#elif VECTOR_WIDTH == 4
#define VECTOR_NAME(name) name##_avx2
#elif defined(VECTOR_NEON)
#include <arm_neon.h>
#define VECTOR_NAME(name) name##_neon
#else
#define VECTOR_NAME(name) name##_portable
#endif

typedef double vdouble __attribute__((vector_size(8 * VECTOR_WIDTH)));
typedef uint64_t vword __attribute__((vector_size(8 * VECTOR_WIDTH)));

static inline vdouble vload(const double *from)
{
    vdouble value;
    memcpy(&value, from, sizeof value);
    return value;
}

static inline void vstore(double *to, vdouble value)
{
    memcpy(to, &value, sizeof value);
}

static inline vdouble vsplat(double value)
{
    return value - (vdouble){0};
}

#endif
