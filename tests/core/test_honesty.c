/* Errors that hold, grids that lose nothing, and warnings where they do not. */
#include "tests/core/fixture.h"
#include "tests/harness.h"

#include <math.h>
#include <stdio.h>

/* Normalised, if it lies well inside the cube. */
static double peak(const struct shape *shape, const double *unit, double centre, double sharpness)
{
    double value = 1;
    double distance = 0;
    for (size_t axis = 0; axis < shape->dims; axis++) {
        distance += (unit[axis] - centre) * (unit[axis] - centre);
        value *= sqrt(sharpness / M_PI);
    }
    return value * exp(-sharpness * distance);
}

/* Each of these has the integral 1. */

static void one_peak(const struct shape *shape, const double *unit, double *columns)
{
    columns[0] = peak(shape, unit, 0.45, 150);
}

static void unequal_peaks(const struct shape *shape, const double *unit, double *columns)
{
    columns[0] = 0.9 * peak(shape, unit, 0.3, 180) + 0.1 * peak(shape, unit, 0.68, 180);
}

static void box(const struct shape *shape, const double *unit, double *columns)
{
    columns[0] = 1;
    for (size_t axis = 0; axis < shape->dims; axis++)
        columns[0] *= unit[axis] < 0.37 ? 2 * unit[axis] / (0.37 * 0.37) : 0;
}

static void wedge(const struct shape *shape, const double *unit, double *columns)
{
    (void)shape;
    columns[0] = unit[0] + unit[1] < 0.8 ? 2 * unit[2] / 0.32 : 0;
}

static void slope(const struct shape *shape, const double *unit, double *columns)
{
    (void)shape;
    columns[0] = unit[0] + unit[1];
    columns[1] = unit[0];
}

static void slanted_kink(const struct shape *shape, const double *unit, double *columns)
{
    columns[0] = 3 * fabs(unit[0] - unit[1]);
    for (size_t axis = 2; axis < shape->dims; axis++)
        columns[0] *= 0.75 + 0.5 * unit[axis];
}

static void steep_in_one_axis(const struct shape *shape, const double *unit, double *columns)
{
    (void)shape;
    columns[0] = 40 * exp(-40 * unit[3]);
}

static void singular(const struct shape *shape, const double *unit, double *columns)
{
    (void)shape;
    columns[0] = 0.01 * pow(unit[0] * unit[1], -0.9);
}

static void nothing(const struct shape *shape, const double *unit, double *columns)
{
    (void)shape;
    columns[0] = 0 * unit[0];
}

struct survey {
    double covered, rms, quoted, warned[WARNING_CODE_COUNT];
    int far_off, sobol;
};

static struct survey survey(point_function *function, uint32_t dims, const char *settings, int runs)
{
    struct problem problem = {{.dims = dims, .components = 1}, function, 1};
    struct survey seen = {0};
    for (int seed = 1; seed <= runs; seed++) {
        char all[200];
        (void)snprintf(all, sizeof all, "%s seed=%d", settings, seed);
        struct result *result = integrate(&problem, all);
        double miss = fabs(result->outputs[0].value - 1);
        seen.covered += (miss <= 2 * result->outputs[0].error) / (double)runs;
        seen.far_off += miss > 5 * result->outputs[0].error;
        seen.quoted += result->outputs[0].error / runs;
        seen.rms += miss * miss / runs;
        seen.sobol += result->method == METHOD_SOBOL;
        for (size_t i = 0; i < result->warning_count; i++)
            seen.warned[result->warnings[i].code] += 1.0 / runs;
        result_free(result);
    }
    seen.rms = sqrt(seen.rms);
    return seen;
}

static void two_errors_cover_95_in_100(void)
{
    const char *const settings[] = {"method=plus calls=600 warmup_iterations=3 iterations=3",
                                    "method=sobol calls=600 warmup_iterations=3 iterations=3",
                                    "method=auto calls=300 rtol=3e-3"};
    for (size_t i = 0; i < 3; i++) {
        /* With 400 runs, the share has a standard deviation of 0.011. */
        struct survey seen = survey(i < 2 ? box : wedge, 3, settings[i], 400);
        CHECK(seen.covered > 0.91 && seen.covered < 0.99, "%s: %g", settings[i], seen.covered);
    }
}

/* There auto takes cross, whose error has a floor, and so covers more. */
static void errors_across_jumps_along_the_axes_are_safe_but_not_loose(void)
{
    struct survey seen = survey(box, 3, "method=auto calls=300 rtol=3e-3", 400);
    CHECK(seen.covered > 0.91 && seen.quoted < 3 * seen.rms, "%g, with %g for %g", seen.covered,
          seen.quoted, seen.rms);
}

static void histogram_bins_have_true_errors(void)
{
    struct problem problem = {{2, 1, 1, {{0.05, 0.95, 9}}}, slope, 1};
    for (int method = 0; method < 2; method++) {
        int covered = 0;
        for (int seed = 1; seed <= 100; seed++) {
            char settings[200];
            (void)snprintf(settings, sizeof settings, "method=%s calls=700 iterations=3 seed=%d",
                           method ? "sobol" : "plus", seed);
            struct result *result = integrate(&problem, settings);
            for (int bin = 1; bin <= 9; bin++) {
                double exact = 0.1 * (0.1 * bin + 0.5);
                covered +=
                    fabs(result->outputs[bin].value - exact) < 2 * result->outputs[bin].error;
            }
            result_free(result);
        }
        CHECK(covered > 0.92 * 900 && covered < 0.985 * 900, "method %d: %d", method, covered);
    }
}

static void a_weaker_peak_survives_training(void)
{
    struct survey seen = survey(unequal_peaks, 4, "method=plus calls=5e4 warmup_iterations=5", 3);
    CHECK(seen.far_off == 0 && seen.rms < 2e-3, "rms %g", seen.rms);
}

static void idle_axes_are_not_trained_on_noise(void)
{
    struct survey seen = survey(steep_in_one_axis, 400, "calls=2000 iterations=3", 1);
    CHECK(seen.far_off == 0 && seen.rms < 0.02, "rms %g", seen.rms);
}

static void early_iterations_do_not_spoil_a_cold_run(void)
{
    struct survey cold = survey(one_peak, 4, "method=plus calls=3000 warmup_iterations=0", 20);
    struct survey warm = survey(one_peak, 4, "method=plus calls=3000 warmup_iterations=5", 20);
    CHECK(cold.far_off == 0 && cold.rms < 3 * warm.rms, "%g against %g", cold.rms, warm.rms);
}

static void auto_takes_sobol_where_it_is_better(void)
{
    struct survey chosen = survey(slanted_kink, 8, "calls=2e4", 4);
    struct survey plus = survey(slanted_kink, 8, "method=plus calls=2e4", 4);
    CHECK(chosen.sobol == 4 && chosen.rms < plus.rms / 2, "%g against %g", chosen.rms, plus.rms);
    for (size_t code = 0; code < WARNING_CODE_COUNT; code++)
        CU_ASSERT_EQUAL(chosen.warned[code], 0);
}

static void doubtful_results_carry_their_warning(void)
{
    CU_ASSERT(survey(singular, 2, "method=plus calls=5000", 10).warned[WARNING_HEAVY_TAIL] > 0.75);
    CU_ASSERT(survey(one_peak, 8, "calls=500", 10).warned[WARNING_SPARSE] > 0.95);
    CU_ASSERT(survey(nothing, 1, "calls=100", 1).warned[WARNING_ALL_ZERO] == 1);
    const char *cold = "method=classic calls=100 warmup_iterations=0";
    CU_ASSERT(survey(one_peak, 8, cold, 10).warned[WARNING_SPARSE] > 0.95);
}

static void an_integrand_that_drifts_is_inconsistent(void)
{
    const char *const settings[] = {"method=classic calls=2000", "method=plus calls=2000",
                                    "method=sobol calls=2000"};
    for (size_t i = 0; i < 3; i++) {
        struct problem problem = {{.dims = 2, .components = 1}, slope, 1};
        struct error error;
        struct run *run = run_of(&problem.shape, settings[i]);
        while (iterate(run, &problem))
            problem.factor *= 1.01;
        struct result *result = result_new(run, JOB_DONE, &error);
        CHECK(has_warning(result, WARNING_INCONSISTENT), "%s", settings[i]);
        result_free(result);
        run_free(run);
    }
}

static void an_open_warm_up_looks_harder_at_nothing(void)
{
    struct problem problem = {{.dims = 1, .components = 1}, nothing, 1};
    struct result *result = integrate(&problem, "");
    CU_ASSERT(result->iterations[3].calls > 50 * result->iterations[0].calls);
    CU_ASSERT_FALSE(result->iterations[4].warmup);
    result_free(result);
}

static void a_run_stopped_in_warm_up_says_so(void)
{
    struct problem problem = {{.dims = 2, .components = 1}, slope, 1};
    struct error error;
    struct run *run = run_of(&problem.shape, "calls=100 max_seconds=1");
    for (int done = 0; done < 2; done++) {
        struct result *result = result_new(run, JOB_DONE, &error);
        CU_ASSERT(has_warning(result, WARNING_NOT_CONVERGED));
        CU_ASSERT_EQUAL(isnan(result->outputs[0].value) != 0, done == 0);
        result_free(result);
        iterate(run, &problem);
    }
    run_free(run);
}

static void jumps_on_a_single_axis_are_in_the_error(void)
{
    struct survey all = {0};
    for (int i = 0; i < 20; i++) {
        char settings[100];
        (void)snprintf(settings, sizeof settings,
                       "method=plus calls=%d iterations=3 warmup_iterations=%d", 4000 + 37 * i,
                       i % 5);
        struct survey seen = survey(box, 1, settings, 5);
        all.covered += seen.covered / 20;
        all.far_off += seen.far_off;
    }
    CHECK(all.covered > 0.88 && all.far_off == 0, "%g covered, %d far off", all.covered,
          all.far_off);
}

TEST_MAIN(TEST(jumps_on_a_single_axis_are_in_the_error), TEST(two_errors_cover_95_in_100),
          TEST(errors_across_jumps_along_the_axes_are_safe_but_not_loose),
          TEST(histogram_bins_have_true_errors), TEST(a_weaker_peak_survives_training),
          TEST(idle_axes_are_not_trained_on_noise), TEST(early_iterations_do_not_spoil_a_cold_run),
          TEST(auto_takes_sobol_where_it_is_better), TEST(doubtful_results_carry_their_warning),
          TEST(an_integrand_that_drifts_is_inconsistent),
          TEST(an_open_warm_up_looks_harder_at_nothing), TEST(a_run_stopped_in_warm_up_says_so))
