/* The methods cross and lattice, and how auto and the budget use them. */
#include "core/method/cross/interpolant.h"
#include "tests/core/fixture.h"
#include "tests/harness.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define STANDARD "calls=20000 warmup_iterations=5 iterations=4"
#define PI 3.14159265358979323846

#define INTEGRAND(name, value)                                                    \
    static void name(const struct shape *shape, const double *x, double *columns) \
    {                                                                             \
        (void)shape;                                                              \
        columns[0] = (value);                                                     \
    }

INTEGRAND(wave, cos(x[0] + 2 * x[1] + 3 * x[2] + x[3]))
INTEGRAND(cut_and_kink, (x[0] < 0.31) * exp(x[0]) * fabs(x[1] - 0.62) * log(x[2]))
INTEGRAND(rough_line, (x[0] > 0.123 ? sin(40 * x[0]) : 0) + 1 / sqrt(x[0]))
INTEGRAND(two_peaks, exp(-400 * (pow(x[0] - 0.3, 2) + pow(x[1] - 0.4, 2))) -
                         0.5 * exp(-900 * (pow(x[0] - 0.7, 2) + pow(x[1] - 0.6, 2))))
INTEGRAND(noisy, (float)exp(x[0] + x[1]))
INTEGRAND(apery, 1 / (1 - x[0] * x[1] * x[2]))
INTEGRAND(lossy, x[0] / (exp(x[0]) - 1) / sqrt(x[0] + x[1]) * (exp(x[0]) - 1) / x[0])
INTEGRAND(undefined_inside, sqrt(x[0] - 0.01))
INTEGRAND(corner, pow(1 + x[0] + 2 * x[1] + 3 * x[2] + 4 * x[3], -5))
INTEGRAND(ring, exp(-40000 * pow(pow(x[0] - 0.5, 2) + pow(x[1] - 0.5, 2) - 0.1, 2)))
INTEGRAND(triangle, x[0] + x[1] < 0.8)
INTEGRAND(wedge, x[0] + x[1] + x[2] < 1.3)

struct known {
    const char *name;
    point_function *function;
    uint32_t dims;
    double exact;
};

static struct known known_wave(void)
{
    double factor = 2 * sin(0.5) * sin(1) * (2 * sin(1.5) / 3) * 2 * sin(0.5);
    return (struct known){"wave", wave, 4, factor * cos(3.5)};
}

static struct known known_corner(void)
{
    double sum = 0;
    for (int at = 0; at < 16; at++) {
        int x[] = {at & 1, at >> 1 & 1, at >> 2 & 1, at >> 3};
        sum += pow(-1, x[0] + x[1] + x[2] + x[3]) / (1 + x[0] + 2 * x[1] + 3 * x[2] + 4 * x[3]);
    }
    return (struct known){"corner", corner, 4, sum / (24 * 24)};
}

static const struct known known_apery = {"apery", apery, 3, 1.2020569031595942};
static const struct known known_triangle = {"triangle", triangle, 2, 0.32};

static struct problem problem_of(struct known known)
{
    return (struct problem){{.dims = known.dims, .components = 1}, known.function, 1};
}

struct outcome {
    unsigned covered, chosen;
    uint64_t most_calls;
};

/* Every seed must be within `bound`, also by its own error, and within five of those. */
static struct outcome check_seeds(struct known known, const char *settings, enum method method,
                                  double bound, unsigned seeds)
{
    struct outcome outcome = {0};
    struct problem problem = problem_of(known);
    for (unsigned seed = 1; seed <= seeds; seed++) {
        char words[200];
        (void)snprintf(words, sizeof words, "%s seed=%u", settings, seed);
        struct result *result = integrate(&problem, words);
        double miss = fabs(result->outputs[0].value - known.exact);
        double error = result->outputs[0].error;
        CHECK(error <= bound * fabs(result->outputs[0].value) && miss < 5 * error &&
                  result->warning_count == 0,
              "%s, %s: off by %g with an error of %g; %s", known.name, words, miss, error,
              result->warning_count ? result->warnings[0].message : result->choice);
        outcome.covered += miss <= 2 * error;
        outcome.chosen += result->method == method;
        outcome.most_calls =
            result->calls > outcome.most_calls ? result->calls : outcome.most_calls;
        result_free(result);
    }
    return outcome;
}

static void auto_takes_cross_where_the_rank_is_low(void)
{
    const struct known cases[] = {
        known_wave(),
        {"cut and kink", cut_and_kink, 3, -expm1(0.31) * (0.62 * 0.62 + 0.38 * 0.38) / 2},
        {"rough line", rough_line, 1, 2 + (cos(40 * 0.123) - cos(40)) / 40},
        {"two peaks", two_peaks, 2, PI / 400 - PI / 1800},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        CHECK(check_seeds(cases[i], STANDARD, METHOD_CROSS, 1e-10, 3).chosen >= 2, "%s",
              cases[i].name);
}

static void noise_in_the_integrand_ends_the_cutting(void)
{
    struct known known = {"noisy", noisy, 2, expm1(1) * expm1(1)};
    struct outcome outcome = check_seeds(known, "method=cross rtol=1e-8", METHOD_CROSS, 1e-8, 2);
    CHECK(outcome.most_calls < 100000, "%d calls", (int)outcome.most_calls);
}

static void cross_is_honest_where_the_rank_is_not_low(void)
{
    const char *settings = "method=cross calls=4000 warmup_iterations=3 iterations=3";
    CU_ASSERT(check_seeds(known_triangle, settings, METHOD_CROSS, 1e-1, 20).covered >= 16);
    CU_ASSERT_EQUAL(check_seeds(known_triangle, STANDARD, METHOD_CROSS, 1e-3, 3).chosen, 0);
}

static void few_points_are_honest_about_a_rank_that_is_cut_off(void)
{
    const char *settings = "method=cross warmup_calls=8192 calls=1024 iterations=1";
    CU_ASSERT(check_seeds(known_corner(), settings, METHOD_CROSS, 1e-6, 20).covered >= 18);
}

static void panels_are_cut_further_where_terms_cancel(void)
{
    struct outcome outcome = check_seeds(known_corner(), "rtol=1e-6", METHOD_CROSS, 1e-6, 8);
    CHECK(outcome.chosen == 8 && outcome.most_calls < 300000, "%u chosen, %d calls", outcome.chosen,
          (int)outcome.most_calls);
}

static bool searches_for_channels(point_function *function, const char *settings)
{
    struct problem problem = problem_of((struct known){"", function, 2, 0});
    struct run *run = run_of(&problem.shape, settings);
    bool searches = false;
    while (iterate(run, &problem))
        searches = searches || run_last(run)->role == ROLE_SEARCH;
    run_free(run);
    return searches;
}

static void channels_wait_while_the_tolerance_is_out_of_their_reach(void)
{
    CU_ASSERT(searches_for_channels(ring, "rtol=1e-3"));
    CU_ASSERT_FALSE(searches_for_channels(ring, "rtol=1e-8"));
    CU_ASSERT(searches_for_channels(ring, "rtol=1e-8 max_calls=400000"));
}

static void lattices_tame_singular_corners(void)
{
    CU_ASSERT_EQUAL(check_seeds(known_apery, "calls=100000 warmup_iterations=3 iterations=2",
                                METHOD_LATTICE, 1e-7, 2)
                        .chosen,
                    2);
    const char *settings = "method=lattice calls=4096 warmup_iterations=1 iterations=2";
    CU_ASSERT(check_seeds(known_apery, settings, METHOD_LATTICE, 1e-3, 60).covered >= 52);
}

static void lattices_seldom_win_across_a_slanted_jump(void)
{
    struct known known = {"wedge", wedge, 3, (pow(1.3, 3) - 3 * pow(0.3, 3)) / 6};
    const char *settings = "calls=32768 warmup_iterations=5 iterations=1";
    CU_ASSERT(check_seeds(known, settings, METHOD_LATTICE, 1e-2, 30).chosen <= 10);
}

static void a_lattice_forgives_nan_only_beside_a_limit(void)
{
    struct known known = {"lossy", lossy, 2, 8 * (sqrt(2) - 1) / 3};
    check_seeds(known, "method=lattice " STANDARD, METHOD_LATTICE, 1e-9, 2);

    struct problem problem = problem_of((struct known){"", undefined_inside, 1, 0});
    struct error error = {0};
    struct run *run = run_of(&problem.shape, "method=lattice calls=1000 warmup_iterations=0");
    struct plan *plan = run_plan(run, 0, &error);
    struct sampler *sampler = sampler_new(SIMD_PORTABLE);
    struct evaluator evaluator = evaluator_of(&problem);
    CU_ASSERT_PTR_NULL(sample_node(sampler, (struct sample){plan, &plan->whole, 0}, plan->fractions,
                                   &evaluator, &error));
    CU_ASSERT_EQUAL(error.code, ERROR_NON_FINITE);
    sampler_free(sampler);
    plan_release(plan);
    run_free(run);
}

static void a_lattice_counts_by_doublings(void)
{
    struct problem problem = problem_of(known_apery);
    struct result *result =
        integrate(&problem, "method=lattice calls=8192 warmup_iterations=0 iterations=8");
    const struct iteration *rows = result->iterations;
    CU_ASSERT(rows[6].combined_value == rows[3].combined_value);
    struct result *whole =
        integrate(&problem, "method=lattice calls=65536 warmup_iterations=0 iterations=1");
    CU_ASSERT(fabs(whole->outputs[0].value - result->outputs[0].value) < 1e-14);
    result_free(whole);
    result_free(result);
}

static void a_costly_integrand_spends_what_its_tolerance_needs(void)
{
    CU_ASSERT(check_seeds(known_wave(), "rtol=1e-8", METHOD_CROSS, 1e-8, 4).most_calls < 5000);
    CU_ASSERT(check_seeds(known_triangle, "rtol=1e-2", METHOD_SOBOL, 1e-2, 4).most_calls < 8000);
    CU_ASSERT(
        check_seeds(known_triangle, "rtol=1e-2 search=thorough", METHOD_SOBOL, 1e-2, 1).most_calls >
        100000);
}

static void auto_changes_its_mind_as_a_run_grows(void)
{
    struct outcome outcome = check_seeds(known_apery, "rtol=1e-8", METHOD_LATTICE, 1e-8, 2);
    CHECK(outcome.chosen == 2 && outcome.most_calls < 1000000, "%d calls", (int)outcome.most_calls);
}

static void given_warmups_are_shown_as_given(void)
{
    const struct known cases[] = {known_wave(), known_apery, {"two peaks", two_peaks, 2, 0}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct problem problem = problem_of(cases[i]);
        struct result *result = integrate(&problem, STANDARD);
        uint64_t calls = 0;
        CHECK(result->iteration_count == 9, "%s has %zu", cases[i].name, result->iteration_count);
        for (size_t k = 0; k < result->iteration_count; k++) {
            CU_ASSERT(result->iterations[k].warmup == (k < 5) &&
                      result->iterations[k].calls <= 20000);
            calls += result->iterations[k].calls;
        }
        CU_ASSERT_EQUAL(calls, result->calls);
        result_free(result);
    }
}

static void damaged_interpolants_are_refused_or_safe(void)
{
    struct problem problem = problem_of(known_wave());
    struct run *run = run_of(&problem.shape, "rtol=1e-6");
    struct error error;
    struct plan *plan = NULL;
    while (!(plan && plan->interpolant) && iterate(run, &problem)) {
        plan_release(plan);
        plan = run_plan(run, 0, &error);
    }
    REQUIRE(plan && plan->interpolant);
    struct interpolant *own = plan->interpolant;
    struct sampler *sampler = sampler_new(SIMD_PORTABLE);
    struct evaluator evaluator = evaluator_of(&problem);
    size_t count = interpolant_pack(run->interpolant, NULL);
    double *numbers = malloc(count * sizeof *numbers);
    const double damages[] = {NAN, -1, 0, 0.5, 1, 17, 1e300};
    uint64_t random = 1;
    unsigned refused = 0;
    for (int trial = 0; trial < 2000; trial++) {
        interpolant_pack(run->interpolant, numbers);
        CU_ASSERT_PTR_NULL(interpolant_unpack(numbers, test_below(&random, count), 4, &error));
        numbers[test_below(&random, count)] = damages[test_below(&random, 7)];
        struct interpolant *read = interpolant_unpack(numbers, count, 4, &error);
        refused += !read;
        if (interpolant_is_complete(read)) {
            interpolant_solve(read);
            plan->interpolant = read;
            sums_free(sample_node(sampler, (struct sample){plan, &plan->whole, 0}, 1, &evaluator,
                                  &error));
        }
        interpolant_free(read);
    }
    CU_ASSERT(refused > 2000 / 8);
    plan->interpolant = own;
    plan_release(plan);
    sampler_free(sampler);
    free(numbers);
    run_free(run);
}

TEST_MAIN(TEST(auto_takes_cross_where_the_rank_is_low),
          TEST(noise_in_the_integrand_ends_the_cutting),
          TEST(cross_is_honest_where_the_rank_is_not_low),
          TEST(few_points_are_honest_about_a_rank_that_is_cut_off),
          TEST(panels_are_cut_further_where_terms_cancel),
          TEST(channels_wait_while_the_tolerance_is_out_of_their_reach),
          TEST(lattices_tame_singular_corners), TEST(lattices_seldom_win_across_a_slanted_jump),
          TEST(a_lattice_forgives_nan_only_beside_a_limit), TEST(a_lattice_counts_by_doublings),
          TEST(a_costly_integrand_spends_what_its_tolerance_needs),
          TEST(auto_changes_its_mind_as_a_run_grows), TEST(given_warmups_are_shown_as_given),
          TEST(damaged_interpolants_are_refused_or_safe))
