/* What the kernel needs beyond core/vector.h, above all sums whose order of additions is the same
 * at every vector width: LANES running sums, folded in halves. */
#ifndef CORE_KERNEL_LANES_H
#define CORE_KERNEL_LANES_H

#include "core/evaluator.h"
#include "core/vector.h"

#if defined(__x86_64__)
#include <immintrin.h>
#endif

#define PARTS (LANES / VECTOR_WIDTH)
#define EACH_PART(part) _Pragma("GCC unroll 4") for (size_t part = 0; (part) < PARTS; (part)++)

typedef int32_t vindex __attribute__((vector_size(4 * VECTOR_WIDTH)));
typedef double vpair __attribute__((vector_size(16), may_alias));

struct lanes {
    vdouble part[PARTS];
};

static inline vdouble vkeep(vdouble value, vword mask)
{
    return (vdouble)((vword)value & mask);
}

static inline vdouble vmagnitude(vdouble value)
{
    return (vdouble)((vword)value & (UINT64_MAX >> 1));
}

#if VECTOR_WIDTH == 8
#define X86(name) _mm512_##name##_pd
#elif VECTOR_WIDTH == 4
#define X86(name) _mm256_##name##_pd
#elif defined(__x86_64__)
#define X86(name) _mm_##name##_pd
#endif

static inline vdouble vleast(vdouble a, vdouble b)
{
#ifdef X86
    return X86(min)(a, b);
#else
    return (vdouble){a[0] < b[0] ? a[0] : b[0], a[1] < b[1] ? a[1] : b[1]};
#endif
}

static inline vdouble vmost(vdouble a, vdouble b)
{
#ifdef X86
    return X86(max)(a, b);
#else
    return (vdouble){a[0] > b[0] ? a[0] : b[0], a[1] > b[1] ? a[1] : b[1]};
#endif
}

static inline vdouble vroot(vdouble value)
{
#ifdef X86
    return X86(sqrt)(value);
#else
    return (vdouble){__builtin_sqrt(value[0]), __builtin_sqrt(value[1])};
#endif
}

/* 1 + bits / 2^52, for 52 bits. */
static inline vdouble vone_point(vword bits)
{
    return (vdouble)(bits | 0x3ff0000000000000U);
}

static inline vword vload_words(const uint64_t *from)
{
    vword words;
    memcpy(&words, from, sizeof words);
    return words;
}

/* Splits numbers from 0 to 2^31 into whole parts, which it writes, and fractions. */
static inline vdouble vsplit(vdouble value, int32_t *whole)
{
#if VECTOR_WIDTH == 8
    _mm256_storeu_si256((void *)whole, _mm512_cvttpd_epi32(value));
    return _mm512_reduce_pd(value, _MM_FROUND_TO_ZERO | _MM_FROUND_NO_EXC);
#elif VECTOR_WIDTH == 4
    __m128i index = _mm256_cvttpd_epi32(value);
    _mm_storeu_si128((void *)whole, index);
    return value - _mm256_cvtepi32_pd(index);
#else
    vindex index = __builtin_convertvector(value, vindex);
    memcpy(whole, &index, sizeof index);
    return value - __builtin_convertvector(index, vdouble);
#endif
}

static inline vpair load_pair(const double *from)
{
    vpair pair;
    memcpy(&pair, from, sizeof pair);
    return pair;
}

/* Looks up table[index] and table[index + 1]. Plain loads beat the gather instructions. */
static inline void vlook_up(const double *table, const int32_t *index, vdouble *first,
                            vdouble *second)
{
#define PAIR(lane) load_pair(table + (uint32_t)index[lane])
#if VECTOR_WIDTH == 8
    __m512d even = _mm512_broadcast_f64x2(PAIR(0));
    __m512d odd = _mm512_broadcast_f64x2(PAIR(1));
    even = _mm512_mask_broadcast_f64x2(even, 0x0c, PAIR(2));
    odd = _mm512_mask_broadcast_f64x2(odd, 0x0c, PAIR(3));
    even = _mm512_mask_broadcast_f64x2(even, 0x30, PAIR(4));
    odd = _mm512_mask_broadcast_f64x2(odd, 0x30, PAIR(5));
    even = _mm512_mask_broadcast_f64x2(even, 0xc0, PAIR(6));
    odd = _mm512_mask_broadcast_f64x2(odd, 0xc0, PAIR(7));
#elif VECTOR_WIDTH == 4
    __m256d even = _mm256_set_m128d(PAIR(2), PAIR(0));
    __m256d odd = _mm256_set_m128d(PAIR(3), PAIR(1));
#else
    vpair even = PAIR(0);
    vpair odd = PAIR(1);
#endif
#undef PAIR
#ifdef X86
    *first = X86(unpacklo)(even, odd);
    *second = X86(unpackhi)(even, odd);
#else
    *first = (vdouble){even[0], odd[0]};
    *second = (vdouble){even[1], odd[1]};
#endif
}

/* Writes a[0], b[0], a[1], b[1] and so on. */
static inline void vstore_pairs(double *to, vdouble a, vdouble b)
{
#if VECTOR_WIDTH == 8
    vstore(to, __builtin_shufflevector(a, b, 0, 8, 1, 9, 2, 10, 3, 11));
    vstore(to + 8, __builtin_shufflevector(a, b, 4, 12, 5, 13, 6, 14, 7, 15));
#elif VECTOR_WIDTH == 4
    vstore(to, __builtin_shufflevector(a, b, 0, 4, 1, 5));
    vstore(to + 4, __builtin_shufflevector(a, b, 2, 6, 3, 7));
#else
    vstore(to, (vdouble){a[0], b[0]});
    vstore(to + 2, (vdouble){a[1], b[1]});
#endif
}

/* A mask of the lanes before `count`, which may be past them all, for one part of them. */
static inline vword first_lanes(size_t count, size_t part)
{
    vword lane = {0};
#pragma GCC unroll 8
    for (size_t i = 0; i < VECTOR_WIDTH; i++)
        lane[i] = part * VECTOR_WIDTH + i;
    typedef int64_t vsigned __attribute__((vector_size(sizeof lane)));
    return (vword)((vsigned)lane < (int64_t)count);
}

/* ((0 + 4) + (2 + 6)) + ((1 + 5) + (3 + 7)) */
static inline double lanes_sum(struct lanes lanes)
{
#if VECTOR_WIDTH == 2
    vpair two = (lanes.part[0] + lanes.part[2]) + (lanes.part[1] + lanes.part[3]);
#else
#if VECTOR_WIDTH == 8
    __m256d four = _mm512_castpd512_pd256(lanes.part[0]) + _mm512_extractf64x4_pd(lanes.part[0], 1);
#else
    __m256d four = lanes.part[0] + lanes.part[1];
#endif
    vpair two = _mm256_castpd256_pd128(four) + _mm256_extractf128_pd(four, 1);
#endif
    return two[0] + two[1];
}

/* The same for several at once, with fewer shuffles. */
static inline vdouble lanes_sums(const struct lanes lanes[VECTOR_WIDTH])
{
#if VECTOR_WIDTH == 8
#define FOLD(a, b, low, high) (_mm512_shuffle_f64x2(a, b, low) + _mm512_shuffle_f64x2(a, b, high))
#define FOURS(i) FOLD(lanes[i].part[0], lanes[(i) + 2].part[0], 0x44, 0xee)
    vdouble fours[] = {FOURS(0), FOURS(4), FOURS(1), FOURS(5)};
    vdouble even = FOLD(fours[0], fours[1], 0x88, 0xdd);
    vdouble odd = FOLD(fours[2], fours[3], 0x88, 0xdd);
#elif VECTOR_WIDTH == 4
#define FOLD(a, b) (_mm256_permute2f128_pd(a, b, 0x20) + _mm256_permute2f128_pd(a, b, 0x31))
#define FOURS(i) (lanes[i].part[0] + lanes[i].part[1])
    vdouble even = FOLD(FOURS(0), FOURS(2));
    vdouble odd = FOLD(FOURS(1), FOURS(3));
#else
    return (vdouble){lanes_sum(lanes[0]), lanes_sum(lanes[1])};
#endif
#if VECTOR_WIDTH > 2
#undef FOLD
#undef FOURS
    return X86(unpacklo)(even, odd) + X86(unpackhi)(even, odd);
#endif
}

static inline double vlargest(vdouble value)
{
    double largest = value[0];
    for (size_t lane = 1; lane < VECTOR_WIDTH; lane++)
        largest = value[lane] > largest ? value[lane] : largest;
    return largest;
}

#endif
