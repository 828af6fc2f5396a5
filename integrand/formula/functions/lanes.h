/* Tests and choices, lane by lane. For vector sources only. */
#ifndef INTEGRAND_FORMULA_FUNCTIONS_LANES_H
#define INTEGRAND_FORMULA_FUNCTIONS_LANES_H

#include "core/base/vector.h"

#include <math.h>
#include <stdbool.h>

#ifdef __SSE2__
#include <immintrin.h>
#endif

/* What comparing two vectors gives: all ones where the comparison holds. */
typedef __typeof__((vdouble){0} < (vdouble){0}) vmask;

static inline vdouble lanes_choose(vmask mask, vdouble yes, vdouble no)
{
    return (vdouble)((mask & (vmask)yes) | (~mask & (vmask)no));
}

/* 1 where the mask holds, otherwise 0. */
static inline vdouble lanes_truth(vmask mask)
{
    return (vdouble)(mask & (vmask)vsplat(1));
}

static inline vmask lanes_nan(vdouble x)
{
    return x != x; // NOLINT(misc-redundant-expression)
}

static inline vdouble lanes_abs(vdouble x)
{
    return (vdouble)((vmask)x & ~(vmask)vsplat(-0.0));
}

#if VECTOR_WIDTH == 8
#define INTRINSIC(name) _mm512_##name##_pd
#elif VECTOR_WIDTH == 4
#define INTRINSIC(name) _mm256_##name##_pd
#elif defined(__SSE2__)
#define INTRINSIC(name) _mm_##name##_pd
#endif

/* A bit for each lane in which the mask holds. */
static inline uint64_t lanes_bits(vmask mask)
{
#if VECTOR_WIDTH == 8
    return _mm512_movepi64_mask((__m512i)mask);
#elif defined(INTRINSIC)
    return (unsigned)INTRINSIC(movemask)((vdouble)mask);
#else
    return (uint64_t)((mask[0] & 1) | (mask[1] & 2));
#endif
}

static inline bool lanes_any(vmask mask)
{
#ifdef VECTOR_NEON
    return vmaxvq_u32((uint32x4_t)mask) != 0;
#else
    return lanes_bits(mask) != 0;
#endif
}

static inline vdouble lanes_sqrt(vdouble x)
{
#ifdef INTRINSIC
    return INTRINSIC(sqrt)(x);
#elif defined(VECTOR_NEON)
    return vsqrtq_f64(x);
#else
    return (vdouble){sqrt(x[0]), sqrt(x[1])};
#endif
}

/* x held between the bounds. It stays NaN if it is. */
static inline vdouble lanes_clamp(vdouble x, vdouble low, vdouble high)
{
#ifdef INTRINSIC
    return INTRINSIC(min)(high, INTRINSIC(max)(low, x));
#else
    x = lanes_choose(low > x, low, x);
    return lanes_choose(high < x, high, x);
#endif
}

#endif
