/* Each function's kernel against the C library's long doubles, on every path. */
#include "integrand/formula/built_in/lookup.h"
#include "tests/integrand/fixture.h"

#include <float.h>
#include <math.h>
#include <string.h>

#define PI_SQUARED 9.869604401089358618834490999876151135L
#define POINTS MAX_BATCH
#define RANDOM_POINTS 8192

static long double reference_sign(long double x)
{
    return x > 0 ? 1 : x < 0 ? -1 : x;
}

/* The defining series, and identities other than those that the kernel takes from -1 to 1/2. */
static long double reference_li2(long double x)
{
    if (x == 1 || isnan(x))
        return x * PI_SQUARED / 6;
    if (x > 1)
        return PI_SQUARED / 3 - logl(x) * logl(x) / 2 - reference_li2(1 / x);
    if (isinf(x))
        return x;
    if (x < -0.5L)
        return -log1pl(-x) * log1pl(-x) / 2 - reference_li2(x / (x - 1));
    if (x > 0.75L)
        return PI_SQUARED / 6 - logl(x) * log1pl(-x) - reference_li2(1 - x);
    long double total = 0;
    for (int k = 160; k >= 1; k--)
        total = x * (total + 1.0L / (k * k));
    return total;
}

struct function {
    const char *name;
    long double (*unary)(long double);
    long double (*binary)(long double, long double);
    double ulps;
};

static const struct function functions[] = {
    {"abs", fabsl, NULL, 0},
    {"sqrt", sqrtl, NULL, 0.501},
    {"cbrt", cbrtl, NULL, 1},
    {"exp", expl, NULL, 1},
    {"expm1", expm1l, NULL, 1},
    {"log", logl, NULL, 3.5},
    {"ln", logl, NULL, 3.5},
    {"log1p", log1pl, NULL, 1},
    {"log2", log2l, NULL, 1},
    {"log10", log10l, NULL, 1},
    {"sin", sinl, NULL, 3.5},
    {"cos", cosl, NULL, 3.5},
    {"tan", tanl, NULL, 3.5},
    {"asin", asinl, NULL, 3.5},
    {"acos", acosl, NULL, 3.5},
    {"atan", atanl, NULL, 3.5},
    {"sinh", sinhl, NULL, 3.5},
    {"cosh", coshl, NULL, 3.5},
    {"tanh", tanhl, NULL, 3.5},
    {"asinh", asinhl, NULL, 3.5},
    {"acosh", acoshl, NULL, 3.5},
    {"atanh", atanhl, NULL, 1},
    {"erf", erfl, NULL, 1},
    {"erfc", erfcl, NULL, 1.5},
    {"gamma", tgammal, NULL, 2},
    {"lgamma", lgammal, NULL, 1},
    {"floor", floorl, NULL, 0},
    {"ceil", ceill, NULL, 0},
    {"sign", reference_sign, NULL, 0},
    {"li2", reference_li2, NULL, 8},
    {"pow", NULL, powl, 1},
    {"atan2", NULL, atan2l, 3.5},
    {"copysign", NULL, copysignl, 0},
    {"hypot", NULL, hypotl, 1.5},
};

/* Each comes with its negative and its two neighbours. */
static const double edges[] = {
    0,     DBL_TRUE_MIN, DBL_MIN, 1e-200, 1e-20,   1e-8,     0.5, 1,    M_PI_2, 2,
    3,     M_PI,         6,       15,     19,      27,       37,  171,  171.7,  180.5,
    709,   709.7,        710.4,   711,    740,     745,      746, 1e14, 0x1p52, 0x1p53,
    1e100, 1e155,        1e305,   1e308,  DBL_MAX, HUGE_VAL, NAN};

static double edge(size_t index)
{
    double x = index / 3 % 2 ? -edges[index / 6] : edges[index / 6];
    return index % 3 == 0 ? x : nextafter(x, index % 3 == 1 ? HUGE_VAL : -HUGE_VAL);
}

static double random_argument(uint64_t *state)
{
    static const double spans[] = {1, 3, 40, 800};
    double x = 2 * test_uniform(state) - 1;
    uint64_t kind = test_below(state, LENGTH(spans) + 1);
    return kind < LENGTH(spans) ? x * spans[kind] : ldexp(x, (int)test_below(state, 2098) - 1074);
}

/* Below this size only an absolute error can be asked for: where a function crosses zero at no
 * special point, and where SLEEF's double-double arithmetic runs into underflow. */
static double least_size(const struct function *function, double x)
{
    if ((function->unary == reference_li2 && x > 2) || (function->unary == lgammal && x < 0))
        return 2;
    bool underflows =
        function->unary == erfl || function->unary == erfcl || function->unary == tgammal;
    return underflows ? 1e-300 : DBL_MIN;
}

static bool is_close(const struct function *function, double x, double got, long double wanted)
{
    if (got == (double)wanted || isnan(got) || isnan(wanted))
        return isnan(got) == isnan((double)wanted);
    if (function->binary == powl && fabsl(wanted) > DBL_MAX * (1 - 1e-12L))
        return fabs(got) > DBL_MAX * (1 - 2e-12) &&
               !signbit(got) == !signbit(wanted); /* SLEEF's overflows early */
    double size = fmax(fabs((double)wanted), least_size(function, x));
    return isfinite(size) &&
           fabsl(got - wanted) <= function->ulps * ldexpl(DBL_EPSILON, ilogb(size));
}

static void check_function(const struct function *function, enum operation operation,
                           const double *x, const double *y)
{
    static const double scalars[MAX_SCALARS];
    static double got[POINTS], again[POINTS];
    formula_kernels_portable.of[operation](got, x, y, y, scalars, POINTS);
    for (size_t i = 0, failures = 0; i < POINTS && failures < 4; i++) {
        long double wanted = function->unary ? function->unary(x[i]) : function->binary(x[i], y[i]);
        failures += !CHECK(is_close(function, x[i], got[i], wanted),
                           "%s(%.17g, %.17g) is %.17g, not %.20Lg", function->name, x[i], y[i],
                           got[i], wanted);
    }
    for (enum simd simd = SIMD_AVX2; simd < SIMD_COUNT; simd++) {
        if (!simd_is_available(simd))
            continue;
        SIMD_PICK(simd, formula_kernels)->of[operation](again, x, y, y, scalars, POINTS);
        size_t i = 0;
        while (i < POINTS - 1 && same_number(got[i], again[i]))
            i++;
        CHECK(same_number(got[i], again[i]), "%s(%.17g, %.17g) differs under %s", function->name,
              x[i], y[i], simd_name(simd));
    }
}

static void agree_with_the_reference_and_across_paths(void)
{
    struct scope scope = {0};
    REQUIRE(built_in_add_all(&scope));
    static double x[POINTS], y[POINTS];
    uint64_t state = 1;
    for (size_t f = 0; f < LENGTH(functions); f++) {
        const struct function *function = &functions[f];
        const struct built_in *row =
            built_in_function(&scope, function->name, strlen(function->name), ANY_COUNT).row;
        REQUIRE(row);
        size_t edge_count = 6 * LENGTH(edges);
        size_t edge_points = function->unary ? edge_count : edge_count * edge_count;
        for (size_t done = 0; done < edge_points + RANDOM_POINTS; done += POINTS) {
            for (size_t i = 0, n = done; i < POINTS; i++, n++) {
                x[i] = n < edge_points ? edge(n % edge_count) : random_argument(&state);
                y[i] = n < edge_points ? edge(n / edge_count) : random_argument(&state);
            }
            check_function(function, row->operation, x, y);
        }
    }
    scope_free(&scope);
}

static void dilogarithm_has_its_known_values(void)
{
    static const char *const zeros[] = {"li2(1) - pi^2/6",
                                        "li2(-1) + pi^2/12",
                                        "li2(2) - pi^2/4",
                                        "li2(1/2) - pi^2/12 + log(2)^2/2",
                                        "g=(1+sqrt(5))/2; li2(1/g) - pi^2/10 + log(g)^2",
                                        "g=(1+sqrt(5))/2; li2(-g) + pi^2/10 + log(g)^2",
                                        "li2(12.595170369845016)"};
    for (size_t i = 0; i < LENGTH(zeros); i++) {
        double value = value_at(zeros[i], "x=0:1", (double[]){0.5});
        CHECK(fabs(value) < 2e-15, "%s is %g", zeros[i], value);
    }
}

static void round_results_are_exact(void)
{
    static const char *const truths[] = {
        "cos(0)==1",      "sin(pi/2)==1",   "cos(pi)==-1",   "exp(0)==1",          "log(1)==0",
        "log10(1000)==3", "log2(1024)==10", "cbrt(-27)==-3", "gamma(11)==3628800", "4*atan(1)==pi",
        "acos(-1)==pi",   "2*asin(1)==pi",  "cosh(0)==1",    "2^100==2^50*2^50"};
    for (size_t i = 0; i < LENGTH(truths); i++)
        CHECK(value_at(truths[i], "x=0:1", (double[]){0.5}) == 1, "%s", truths[i]);
}

TEST_MAIN(TEST(agree_with_the_reference_and_across_paths), TEST(dilogarithm_has_its_known_values),
          TEST(round_results_are_exact))
