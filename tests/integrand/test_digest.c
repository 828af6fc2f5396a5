/* Pins the bits of every function and operator, and of every kind of limit. */
#include "tests/integrand/fixture.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define POINTS 200

/* Each is the digest of the engine that last changed those bits. To change them, raise
 * ENGINE_NUMBER and put in the digest that this prints. */
#define FUNCTIONS_DIGEST UINT64_C(0x6c846d818c686a55)
#define LIMITS_DIGEST UINT64_C(0x69a8c37b2effb6d4)

/* FNV-1a, with one spelling for NaN. */
static void mix_in(uint64_t *digest, const double *numbers, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        uint64_t bits = UINT64_MAX;
        if (!isnan(numbers[i]))
            memcpy(&bits, &numbers[i], sizeof bits);
        for (unsigned shift = 0; shift < 64; shift += 8)
            *digest = (*digest ^ (bits >> shift & 0xFF)) * 0x100000001b3U;
    }
}

static void mix_in_job(uint64_t *digest, const char *formula, const char *options,
                       const double *edges, size_t edge_count)
{
    struct integrand *integrand = compile(formula, options);
    const struct shape *shape = integrand_shape(integrand);
    double *unit = calloc(shape->dims * POINTS, sizeof *unit);
    double *values = calloc(shape_columns(shape) * POINTS, sizeof *values);
    REQUIRE(unit && values);
    uint64_t random = 1;
    for (size_t i = 0; i < shape->dims * POINTS; i++)
        unit[i] = test_below(&random, 4) == 0 ? edges[test_below(&random, edge_count)]
                                              : test_uniform(&random);
    evaluate(integrand, NULL, POINTS, unit, values);
    mix_in(digest, values, shape_columns(shape) * POINTS);
    free(unit);
    free(values);
    integrand_free(integrand);
}

static void functions_give_the_released_bits(void)
{
    static const char *const formulas[] = {
        "[abs(a), sqrt(a), cbrt(a), exp(a), expm1(a), log(a), ln(a), log1p(a), log2(a), log10(a)]",
        "[sin(a), cos(a), tan(a), asin(a), acos(a), atan(a), atan2(a, b)]",
        "[sinh(a), cosh(a), tanh(a), asinh(a), acosh(a), atanh(a)]",
        "[erf(a), erfc(a), gamma(a), lgamma(a), li2(a), floor(a), ceil(a), sign(a)]",
        "[min(a, b), max(a, b, 1), hypot(a, b), hypot(a, b, 2), pow(a, b), if(a < b, a, b)]",
        "[a^2, a^7, a^-3, a^0.5, a^-2.5, a^0.3, a^65, e^a, 2^a, pi*a, min(a, inf)]",
        "[a < b, a <= b, a > 1, a >= b, a == b, a != b, a && b, a || b, !a, a < 1]",
        "[a+b, a-b, a*b, a/b, -a, 3-a, a/3, a/4, 3/a, 3*a+1, 3*a+b, 3*a*b, -a/3, a-3*b]",
        "[a*b+u, a*b*v, a+b+v, (u+b)*v, b^2+u, abs(a+1), (a+2)^2, (a+3)^2+b, (a+4)^2+5]",
        "[sum(i=1:5, a^i/i), prod(i=1:4, a+i*b), a*gamma(4.5)*li2(0.3)*erf(0.7)*sin(1e3)]",
    };
    /* Arguments that are small, ordinary, whole, large and of any size at all. */
    static const char *const arguments[] = {
        "a = 2*u-1; b = 2*v-1; ",
        "a = 16*u-8; b = 16*v-8; ",
        "a = floor(8*u-4); b = floor(8*v-4); ",
        "a = 1500*u-750; b = 1500*v-750; ",
        "a = (2*v-1)*exp(1460*u-748); b = (2*u-1)*exp(1460*v-748); ",
    };
    static const double edges[] = {0.5, 0.25, 0.75, 0x1p-53, 1 - 0x1p-53};
    uint64_t digest = 0xcbf29ce484222325U;
    for (size_t i = 0; i < LENGTH(formulas) * LENGTH(arguments); i++) {
        char text[200];
        (void)snprintf(text, sizeof text, "%s%s", arguments[i % LENGTH(arguments)],
                       formulas[i / LENGTH(arguments)]);
        mix_in_job(&digest, text, "u=0:1|v=0:1", edges, LENGTH(edges));
    }
    CHECK(digest == FUNCTIONS_DIGEST, "the digest is 0x%016" PRIx64, digest);
}

static void limits_keep_their_bits(void)
{
    static const char *const limits[] = {
        "x=0:1|y=0:1",           "x=-2:3.7|y=1e-9:1e9",
        "x=3:-2|y=1:0",          "x=1:1|y=0:1",
        "x=0:inf|y=2.5:inf",     "x=-inf:0|y=-inf:-3",
        "x=-inf:inf|y=inf:-inf", "x=inf:1|y=1:-inf",
        "x=0:1|y=0:1-x",         "x=-1:1|y=x:x^2",
        "x=0:2|y=x:inf",         "x=-inf:inf|y=-inf:x",
        "x=-1:1|y=0:sqrt(x)",    "x=0:1|y=0:if(x<0.5,inf,x)",
        "x=0:1|y=0:floor(2*x)",  "--params m=3|x=-m:m|z[3]=x:m|y=z[1]:z[3]",
    };
    static const double edges[] = {0.5, 0x1p-53, 1 - 0x1p-53, 1e-5, 1 - 1e-5, 1e-100};
    uint64_t digest = 0xcbf29ce484222325U;
    for (size_t i = 0; i < LENGTH(limits); i++)
        mix_in_job(&digest, "[1, x, y, exp(-x^2-y^2)]", limits[i], edges, LENGTH(edges));
    CHECK(digest == LIMITS_DIGEST, "the digest is 0x%016" PRIx64, digest);
}

TEST_MAIN(TEST(functions_give_the_released_bits), TEST(limits_keep_their_bits))
