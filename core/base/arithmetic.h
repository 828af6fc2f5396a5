/* Small scalar functions. The elementary ones give the same bits on every host, as libm's don't. */
#ifndef CORE_BASE_ARITHMETIC_H
#define CORE_BASE_ARITHMETIC_H

#include <math.h>
#include <sleef.h>
#include <stdint.h>

static inline double reproducible_log(double x)
{
    return Sleef_cinz_logd1_u10purec(x);
}

static inline double reproducible_exp(double x)
{
    return Sleef_cinz_expd1_u10purec(x);
}

static inline double reproducible_pow(double x, double y)
{
    return Sleef_cinz_powd1_u10purec(x, y);
}

static inline double reproducible_hypot(double x, double y)
{
    return Sleef_cinz_hypotd1_u05purec(x, y);
}

static inline double reproducible_lgamma(double x)
{
    return Sleef_cinz_lgammad1_u10purec(x);
}

static inline double square(double x)
{
    return x * x;
}

static inline double min_real(double a, double b)
{
    return a < b ? a : b;
}

static inline double max_real(double a, double b)
{
    return a > b ? a : b;
}

static inline uint64_t min(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

static inline uint64_t max(uint64_t a, uint64_t b)
{
    return a > b ? a : b;
}

static inline uint64_t divide_up(uint64_t a, uint64_t b)
{
    return (a + b - 1) / b;
}

/* The largest power of two that is at most `n`, and 1 for 0. */
static inline uint64_t power_of_two_in(uint64_t n)
{
    return UINT64_C(1) << (63 - __builtin_clzll(n | 1));
}

/* The smallest power of two that is at least `n`, up to 2^63. */
static inline uint64_t power_of_two_from(uint64_t n)
{
    return n > 1 ? 2 * power_of_two_in(n - 1) : 1;
}

#endif
