/* Finite, infinite, reversed, empty and dependent limits, for formulas and native code alike. */
#include "tests/integrand/fixture.h"

#include <fenv.h>
#include <float.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#define OPTIONS_BYTES 128

static const double limits[] = {-HUGE_VAL, -1e20, -3, -1e-300, 0, 0.1, 1, 1e9, 1e9 + 1, HUGE_VAL};

/* With `dependent`, the compiler cannot tell that the limits are constants. */
static struct integrand *compile_range(double start, double end, bool dependent)
{
    char options[OPTIONS_BYTES];
    (void)snprintf(options, sizeof options,
                   dependent ? "t=0:1|x=if(t>0, %.17g, 0):%.17g|--histograms h=x:0:1:1"
                             : "t=0:1|x=%.17g:%.17g|--histograms h=x:0:1:1",
                   start, end);
    return compile("1", options);
}

static void check_range(double start, double end)
{
    enum {
        COUNT = 7
    };
    const double unit[2][COUNT] = {
        {0.5, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5},
        {DBL_MIN, 0x1p-53, 0.3 - 1e-4, 0.3, 0.3 + 1e-4, 0.9, 1 - 0x1p-53}};
    double values[2][2 * COUNT];
    for (int dependent = 0; dependent <= 1; dependent++) {
        struct integrand *integrand = compile_range(start, end, dependent);
        evaluate(integrand, NULL, COUNT, (const double *)unit, values[dependent]);
        integrand_free(integrand);
    }
    const double *jacobians = values[0], *x = values[0] + COUNT;
    for (size_t i = 0; i < COUNT; i++) {
        bool inside = x[i] > fmin(start, end) && x[i] < fmax(start, end);
        CHECK(start == end
                  ? jacobians[i] == 0
                  : inside && isfinite(jacobians[i]) && (jacobians[i] > 0) == (end > start),
              "%g:%g maps %g to %g with slope %g", start, end, unit[1][i], x[i], jacobians[i]);
        /* A limit that moves takes another way. On the whole line that rounds the extremes off. */
        double size = fabs(x[i]) + (isfinite(end - start) ? fabs(end - start) : 0);
        bool is_extreme = isinf(start) && isinf(end) && fabs(x[i]) > 1e12;
        bool agrees = fabs(jacobians[i] - values[1][i]) <= 1e-14 * fabs(jacobians[i]) &&
                      fabs(x[i] - values[1][COUNT + i]) <= 1e-14 * size;
        CHECK(agrees || is_extreme || (start == end && values[1][i] == 0),
              "%g:%g differs at %g when it is dependent", start, end, unit[1][i]);
    }
    double slope = (x[4] - x[2]) / 2e-4, noise = 1e4 * DBL_EPSILON * fabs(x[3]);
    CHECK(start == end || fabs(slope - jacobians[3]) <= 1e-6 * fabs(slope) + noise,
          "%g:%g has slope %g, but Jacobian %g", start, end, slope, jacobians[3]);
}

static void points_lie_inside_and_jacobians_are_slopes(void)
{
    for (size_t i = 0; i < LENGTH(limits); i++)
        for (size_t j = 0; j < LENGTH(limits); j++)
            check_range(limits[i], limits[j]);
}

static void the_midpoint_rule_gives_known_integrals(void)
{
    static const struct {
        const char *formula, *variables;
        double value;
    } cases[] = {
        {"exp(-x^2-y^2)", "x=-inf:inf|y=inf:-inf", -M_PI},
        {"exp(x-y)", "x=-inf:1|y=2:inf", 1 / M_E},
        {"x*y", "x=0:1|y=0:1-x", 1.0 / 24},
        {"exp(-y)", "x=0:inf|y=x:inf", 1},
        {"1", "x=0:2|y=1:x", 0},
        {"y/y", "x=-1:1|y=0:max(x, 0)", 0.5},
        {"exp(-y)", "x=0:1|y=0:if(x<0.5, inf, 0)", 0.5},
        {"1/(x-2)", "x=2:2|y=0:sqrt(-x)", 0},
        {"1", "x=0.3:0.1+0.2|y=0:1", 0},
    };
    for (size_t c = 0; c < LENGTH(cases); c++) {
        struct integrand *integrand = compile(cases[c].formula, cases[c].variables);
        double unit[2 * MAX_BATCH], values[MAX_BATCH], total = 0;
        for (size_t row = 0; row < MAX_BATCH; row++) {
            for (size_t i = 0; i < MAX_BATCH; i++) {
                unit[i] = ((double)row + 0.5) / MAX_BATCH;
                unit[MAX_BATCH + i] = ((double)i + 0.5) / MAX_BATCH;
            }
            evaluate(integrand, NULL, MAX_BATCH, unit, values);
            for (size_t i = 0; i < MAX_BATCH; i++)
                total += values[i] / (MAX_BATCH * MAX_BATCH);
        }
        CHECK(fabs(total - cases[c].value) < 2e-5, "%s over %s is %.9g", cases[c].formula,
              cases[c].variables, total);
        integrand_free(integrand);
    }
}

/* Gives x*y, x-y and the weight, and leaves the rounding mode in disorder. */
static bool native_code(void *self, size_t count, const double *x, const double *weight, double *f,
                        struct error *error)
{
    (void)self;
    for (size_t i = 0; i < count; i++) {
        if (weight[i] == 0 || !isfinite(x[count + i]))
            return error_set(error, ERROR_INTEGRAND, "point %zu is not real", i);
        f[i] = x[i] * x[count + i];
        f[count + i] = x[i] - x[count + i];
        f[2 * count + i] = weight[i];
    }
    return count > 0 && fesetround(FE_DOWNWARD) == 0;
}

static void compare_native_with_formula(const char *variables, size_t count, uint64_t *state)
{
    char options[OPTIONS_BYTES];
    (void)snprintf(options, sizeof options, "%s|--components 3|--histograms s=x+y:0:1:5",
                   variables);
    struct integrand *formula = compile("[x*y, x-y, 1]", options), *code = compile(NULL, options);
    double unit[2 * MAX_BATCH], wanted[4 * MAX_BATCH], got[4 * MAX_BATCH];
    for (size_t i = 0; i < 2 * count; i++)
        unit[i] = 0.001 + 0.998 * test_uniform(state);
    evaluate(formula, NULL, count, unit, wanted);
    evaluate(code, &(struct native){NULL, native_code}, count, unit, got);
    for (size_t i = 0; i < 4 * count; i++) {
        double value = i / count == 2 ? 0.5 * wanted[i] * wanted[i] : wanted[i];
        if (!CHECK(got[i] == value || same_number(got[i], value),
                   "%s, %zu points: value %zu is %g, not %g", variables, count, i, got[i], value))
            break;
    }
    integrand_free(formula);
    integrand_free(code);
}

static void native_code_gets_real_points_only(void)
{
    static const char *const variables[] = {"x=0:1|y=0:1",        "x=3:-1|y=2:2.5",
                                            "x=-inf:inf|y=x:inf", "x=-1:1|y=0:max(x, 0)",
                                            "x=-1:1|y=0:sqrt(x)", "x=2:2|y=0:1"};
    static const size_t counts[] = {1, 7, 8, 61, 128, MAX_BATCH};
    uint64_t state = 1;
    for (size_t i = 0; i < LENGTH(variables); i++)
        for (size_t j = 0; j < LENGTH(counts); j++)
            compare_native_with_formula(variables[i], counts[j], &state);
}

static void a_point_is_described_in_the_users_terms(void)
{
    struct integrand *integrand = compile("1", "x=0:4|z[2]=x:inf");
    struct evaluator evaluator;
    struct error error;
    REQUIRE(integrand_open(integrand, SIMD_PORTABLE, NULL, &evaluator, &error));
    const double unit[] = {0.25, 0, 0.5, 0, 0.75};
    const struct batch batch = {.count = 1, .stride = 2, .unit = unit};
    char text[64];
    evaluator.describe(evaluator.self, &batch, 0, text, sizeof text);
    CU_ASSERT_STRING_EQUAL(text, "x = 1, z[1] = 2, z[2] = 4");
    evaluator.describe(evaluator.self, &batch, 0, text, 24);
    CU_ASSERT_STRING_EQUAL(text, "x = 1, z[1] = 2, ...");
    CU_ASSERT_STRING_EQUAL(integrand_axis_name(integrand, 2), "z[2]");
    integrand_close(&evaluator);
    integrand_free(integrand);
}

TEST_MAIN(TEST(points_lie_inside_and_jacobians_are_slopes),
          TEST(the_midpoint_rule_gives_known_integrals), TEST(native_code_gets_real_points_only),
          TEST(a_point_is_described_in_the_users_terms))
