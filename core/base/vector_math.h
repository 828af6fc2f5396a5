/* SLEEF's functions on vectors, with the same bits on every path. For vector sources only. */
#ifndef CORE_BASE_VECTOR_MATH_H
#define CORE_BASE_VECTOR_MATH_H

#include "core/base/vector.h"

#ifdef __SSE2__
#include <immintrin.h>
#endif
#include <sleef.h>

/* `ulps` is SLEEF's name for the error bound: u10 for 1.0, u35 for 3.5, nothing if exact. */
#if VECTOR_WIDTH == 8
#define SLEEF_NAME(name, ulps) Sleef_cinz_##name##d8_##ulps##avx512fnofma
#elif VECTOR_WIDTH == 4
#define SLEEF_NAME(name, ulps) Sleef_cinz_##name##d4_##ulps##avx
#elif defined(VECTOR_NEON)
#define SLEEF_NAME(name, ulps) Sleef_cinz_##name##d2_##ulps##advsimdnofma
#elif defined(__SSE2__)
#define SLEEF_NAME(name, ulps) Sleef_cinz_##name##d2_##ulps##sse2
#endif

#ifdef SLEEF_NAME
#define SLEEF(name, ulps, x) SLEEF_NAME(name, ulps)(x)
#define SLEEF2(name, ulps, x, y) SLEEF_NAME(name, ulps)(x, y)
#else
#define SLEEF_LANE(name, ulps) Sleef_cinz_##name##d1_##ulps##purec
#define SLEEF(name, ulps, x) \
    ((vdouble){SLEEF_LANE(name, ulps)((x)[0]), SLEEF_LANE(name, ulps)((x)[1])})
#define SLEEF2(name, ulps, x, y) \
    ((vdouble){SLEEF_LANE(name, ulps)((x)[0], (y)[0]), SLEEF_LANE(name, ulps)((x)[1], (y)[1])})
#endif

/* `yes` in the lanes where a comparison holds, and `no` in the others. */
static inline vdouble vchoose(vword holds, vdouble yes, vdouble no)
{
    return (vdouble)((holds & (vword)yes) | (~holds & (vword)no));
}

#endif
