/* What the kernel needs beyond core/base/vector.h, above all sums whose order of additions is the
 * same at every vector width: LANES running sums, folded in halves. */
#ifndef CORE_KERNEL_LANES_H
#define CORE_KERNEL_LANES_H

#include "core/base/vector.h"
#include "core/sample/evaluator.h"

#if defined(__x86_64__)
#include <immintrin.h>
#endif

/* For functions that are compiled anew for each constant argument. */
#define ALWAYS_INLINE inline __attribute__((always_inline))

#define PARTS (LANES / VECTOR_WIDTH)
#define EACH_LANE(lane) \
    _Pragma("GCC unroll 8") for (size_t lane = 0; (lane) < VECTOR_WIDTH; (lane)++)
#define EACH_PART(part) _Pragma("GCC unroll 4") for (size_t part = 0; (part) < PARTS; (part)++)
#define EACH_AT_ONCE(k, count) _Pragma("GCC unroll 4") for (size_t k = 0; (k) < (count); (k)++)

typedef int32_t vindex __attribute__((vector_size(4 * VECTOR_WIDTH)));
typedef double vpair __attribute__((vector_size(16), may_alias));

struct lanes {
    vdouble part[PARTS];
};

/* A choice of lanes. */
#if VECTOR_WIDTH == 8
typedef __mmask8 vchoice;
#else
typedef vword vchoice;
#endif

static inline vchoice vbelow(vdouble a, vdouble b)
{
#if VECTOR_WIDTH == 8
    return _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ);
#else
    return (vword)(a < b);
#endif
}

/* The value in the chosen lanes, and 0 in the others. */
static inline vdouble vkeep(vdouble value, vchoice choice)
{
#if VECTOR_WIDTH == 8
    return _mm512_maskz_mov_pd(choice, value);
#else
    return (vdouble)((vword)value & choice);
#endif
}

/* A bit for each chosen lane. */
static inline unsigned vchosen(vchoice choice)
{
#if VECTOR_WIDTH == 8
    return choice;
#elif VECTOR_WIDTH == 4
    return (unsigned)_mm256_movemask_pd((vdouble)choice);
#else
    return (unsigned)((choice[0] & 1) | (choice[1] & 2));
#endif
}

/* Adds 1 to the chosen lanes. */
static inline vword vcount(vword counts, vchoice choice)
{
#if VECTOR_WIDTH == 8
    return (vword)_mm512_mask_add_epi64((__m512i)counts, choice, (__m512i)counts,
                                        _mm512_set1_epi64(1));
#else
    return counts - choice;
#endif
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

static inline vdouble vmin(vdouble a, vdouble b)
{
#ifdef X86
    return X86(min)(a, b);
#elif defined(VECTOR_NEON) /* its own minimum treats NaN and -0 otherwise */
    return vbslq_f64(vcltq_f64(a, b), a, b);
#else
    return (vdouble){a[0] < b[0] ? a[0] : b[0], a[1] < b[1] ? a[1] : b[1]};
#endif
}

static inline vdouble vmax(vdouble a, vdouble b)
{
#ifdef X86
    return X86(max)(a, b);
#elif defined(VECTOR_NEON)
    return vbslq_f64(vcgtq_f64(a, b), a, b);
#else
    return (vdouble){a[0] > b[0] ? a[0] : b[0], a[1] > b[1] ? a[1] : b[1]};
#endif
}

static inline vdouble vroot(vdouble value)
{
#ifdef X86
    return X86(sqrt)(value);
#elif defined(VECTOR_NEON)
    return vsqrtq_f64(value);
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

/* Writes the whole parts of numbers from 0 to 2^31. */
static inline void vstore_wholes(int32_t *to, vdouble value)
{
#if VECTOR_WIDTH == 8
    _mm256_storeu_si256((void *)to, _mm512_cvttpd_epi32(value));
#elif VECTOR_WIDTH == 4
    _mm_storeu_si128((void *)to, _mm256_cvttpd_epi32(value));
#elif defined(VECTOR_NEON)
    vst1_s32(to, vmovn_s64(vcvtq_s64_f64(value)));
#else
    vindex index = __builtin_convertvector(value, vindex);
    memcpy(to, &index, sizeof index);
#endif
}

static inline vindex vload_indices(const void *from)
{
    vindex indices;
    memcpy(&indices, from, sizeof indices);
    return indices;
}

static inline vdouble vfrom_indices(vindex indices)
{
#if VECTOR_WIDTH == 8
    return _mm512_cvtepi32_pd((__m256i)indices);
#elif VECTOR_WIDTH == 4
    return _mm256_cvtepi32_pd((__m128i)indices);
#elif defined(VECTOR_NEON)
    return vcvtq_f64_s64(vmovl_s32((int32x2_t)indices));
#else
    return __builtin_convertvector(indices, vdouble);
#endif
}

/* What is left of those numbers. */
static inline vdouble vfraction(vdouble value, const int32_t *wholes)
{
#if VECTOR_WIDTH == 8
    (void)wholes;
    return _mm512_reduce_pd(value, _MM_FROUND_TO_ZERO | _MM_FROUND_NO_EXC);
#elif defined(VECTOR_NEON)
    (void)wholes;
    return value - vrndq_f64(value);
#else
    return value - vfrom_indices(vload_indices(wholes));
#endif
}

/* Writes the low 16 bits of each word. */
static inline void vstore_shorts(uint16_t *to, vword words)
{
#if VECTOR_WIDTH == 8
    _mm_storeu_si128((void *)to, _mm512_cvtepi64_epi16((__m512i)words));
#elif VECTOR_WIDTH == 4
    __m256i low = (__m256i)(words & UINT16_MAX);
    __m128i packed =
        _mm_packus_epi32(_mm256_castsi256_si128(low), _mm256_extracti128_si256(low, 1));
    _mm_storel_epi64((void *)to, _mm_packus_epi32(packed, packed));
#else
    to[0] = (uint16_t)words[0];
    to[1] = (uint16_t)words[1];
#endif
}

static inline vpair load_pair(const double *from)
{
    vpair pair;
    memcpy(&pair, from, sizeof pair);
    return pair;
}

/* One of some indices. Beside 512-bit vectors loads are scarcer than shifts, so two come in one. */
static inline size_t index_at(const int32_t *indices, size_t i)
{
#if VECTOR_WIDTH == 8
    uint64_t both;
    memcpy(&both, indices + (i & ~(size_t)1), sizeof both);
    __asm__("" : "+r"(both)); /* or the compiler would load the halves apart */
    return i % 2 == 0 ? (uint32_t)both : both >> 32;
#else
    return (uint32_t)indices[i];
#endif
}

/* Looks up table[index] and table[index + 1]. Plain loads beat the gather instructions. */
static inline void vlook_up(const double *table, const int32_t *index, vdouble *first,
                            vdouble *second)
{
#define PAIR(lane) load_pair(table + index_at(index, lane))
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
#elif defined(VECTOR_NEON)
    *first = vzip1q_f64(even, odd);
    *second = vzip2q_f64(even, odd);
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

/* The numbers of the lanes in one part. */
static inline vdouble lane_numbers(size_t part)
{
    vdouble numbers = {0};
    EACH_LANE (lane)
        numbers[lane] = (double)(part * VECTOR_WIDTH + lane);
    return numbers;
}

/* The lanes before `count`, which may be past them all, for one part of them. */
static inline vchoice first_lanes(double count, size_t part)
{
    return vbelow(lane_numbers(part), vsplat(count));
}

#define EACH_BYTE UINT64_C(0x0101010101010101)

/* What vspread takes for the steps, each less than VECTOR_WIDTH, in the low bytes of a word. */
static inline vword vpicks(uint64_t steps)
{
#if VECTOR_WIDTH == 8
    return (vword)_mm512_cvtepu8_epi64(_mm_cvtsi64_si128((int64_t)steps));
#elif VECTOR_WIDTH == 4
    /* AVX2 moves 32-bit halves across a vector, but not doubles. */
    __m128i low = _mm_cvtsi32_si128((int32_t)(2 * steps));
    return (vword)_mm256_cvtepu8_epi32(_mm_unpacklo_epi8(low, low)) | UINT64_C(1) << 32;
#else
    return (vword){steps & UINT8_MAX, steps >> 8 & UINT8_MAX};
#endif
}

/* In each lane, the table's entry at that lane's step. A whole vector of it must be readable. */
static inline vdouble vspread(const double *table, vword picks)
{
#if VECTOR_WIDTH == 8
    return _mm512_permutexvar_pd((__m512i)picks, vload(table));
#elif VECTOR_WIDTH == 4
    return (vdouble)_mm256_permutevar8x32_ps((__m256)vload(table), (__m256i)picks);
#else
    return (vdouble){table[picks[0]], table[picks[1]]};
#endif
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

/* Of numbers that are not NaN. */
static inline double vlargest(vdouble value)
{
#if VECTOR_WIDTH == 8
    return _mm512_reduce_max_pd(value);
#else
    double largest = value[0];
    for (size_t lane = 1; lane < VECTOR_WIDTH; lane++)
        largest = value[lane] > largest ? value[lane] : largest;
    return largest;
#endif
}

#endif
