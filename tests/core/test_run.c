/* Schedules, plans and results. */
#include "core/base/statistics.h"
#include "core/sample/tree.h"
#include "tests/core/fixture.h"
#include "tests/harness.h"

#include <math.h>
#include <stdio.h>

static const char *const methods[] = {"classic", "plus", "sobol", "auto"};

/* Its integral is 1 in any dimension. Further components are -2 times it, and x. */
static void product(const struct shape *shape, const double *unit, double *columns)
{
    columns[0] = 1;
    for (size_t axis = 0; axis < shape->dims; axis++)
        columns[0] *= 3 * unit[axis] * unit[axis];
    columns[1] = -2 * columns[0];
    columns[2] = unit[0];
}

static struct problem problem_of(uint32_t dims, uint32_t components)
{
    return (struct problem){{.dims = dims, .components = components}, product, 1};
}

static struct result *integrate_by(struct problem *problem, const char *method, const char *rest)
{
    char settings[200];
    (void)snprintf(settings, sizeof settings, "method=%s %s", method, rest);
    return integrate(problem, settings);
}

static struct plan *first_plan(uint32_t dims, const char *settings)
{
    struct error error;
    struct run *run = run_of(&(struct shape){.dims = dims, .components = 1}, settings);
    struct plan *plan = run_plan(run, 0, &error);
    run_free(run);
    REQUIRE(plan != NULL);
    return plan;
}

static void the_papers_set_up_has_441_fractions(void)
{
    struct plan *plan = first_plan(5, "method=classic calls=8168202 parallel_dims=2");
    for (size_t axis = 0; axis < 5; axis++)
        CU_ASSERT_EQUAL(plan->strata[axis], 21);
    CU_ASSERT_EQUAL(plan->fractions, 441);
    CU_ASSERT_EQUAL(plan->calls, 8168202);
    plan_release(plan);
}

static void one_axis_or_one_hypercube_still_has_many_fractions(void)
{
    const char *const settings[] = {"method=classic calls=65536", "method=plus calls=65536",
                                    "method=classic calls=65536 parallel_dims=1"};
    for (size_t i = 0; i < 6; i++) {
        struct plan *plan = first_plan(i < 3 ? 1 : 24, settings[i % 3]);
        CHECK(plan->fractions >= 16, "case %zu has %d", i, (int)plan->fractions);
        CU_ASSERT(i != 3 || plan->hypercubes == 1);
        plan_release(plan);
    }
}

static void huge_iterations_have_small_plans(void)
{
    struct plan *plan = first_plan(4, "method=plus calls=1e14");
    CU_ASSERT(plan->hypercubes <= MAX_UNEVEN_HYPERCUBES && plan->calls == 100000000000000);
    plan_release(plan);
    plan = first_plan(1, "method=classic calls=1e14");
    CU_ASSERT(!plan->whole.starts && plan->calls > 99000000000000);
    plan_release(plan);
}

static void nodes_are_aligned_runs(void)
{
    CU_ASSERT(tree_is_node(13, 0, 13) && tree_is_node(13, 8, 5) && tree_is_node(13, 12, 1));
    CU_ASSERT(tree_is_node(13, 4, 4) && tree_is_node(13, 10, 2));
    CU_ASSERT(!tree_is_node(13, 2, 4) && !tree_is_node(13, 0, 3) && !tree_is_node(13, 8, 8));
    CU_ASSERT(!tree_is_node(13, 13, 1) && !tree_is_node(13, 0, 0) && !tree_is_node(13, 10, 3));
}

static void check_extension(const char *method, const char *before, const char *after)
{
    struct problem problem = problem_of(3, 2);
    struct error error;
    char settings[200];
    (void)snprintf(settings, sizeof settings, "method=%s %s", method, before);
    struct run *stored = run_of(&problem.shape, settings);
    while (iterate(stored, &problem)) {
    }
    struct run *run = run_copy(stored, &error);
    struct result *direct = integrate_by(&problem, method, after);
    REQUIRE(run_extend(run, &direct->job, &error));
    while (iterate(run, &problem)) {
    }
    struct result *extended = result_new(run, JOB_DONE, &error);
    CHECK(run->iteration_count > stored->iteration_count && extended->calls == direct->calls &&
              extended->outputs[1].value == direct->outputs[1].value &&
              extended->outputs[1].error == direct->outputs[1].error,
          "%s, to %s", method, after);
    if (job_has(&stored->job, OPTION_ITERATIONS))
        CU_ASSERT_FALSE(run_extend(run, &stored->job, &error));
    result_free(extended);
    result_free(direct);
    run_free(run);
    run_free(stored);
}

static void an_extended_run_has_the_bits_of_a_long_one(void)
{
    for (size_t i = 0; i < 4; i++) {
        check_extension(methods[i], "calls=3000 iterations=5", "calls=3000 iterations=10");
        check_extension(methods[i], "calls=3000 rtol=1e-2", "calls=3000 rtol=1e-9 max_calls=2e5");
    }
    check_extension("auto", "search=thorough", "search=thorough rtol=1e-17 max_calls=2e6");
}

static void budgets_are_never_exceeded(void)
{
    struct problem problem = problem_of(2, 1);
    const unsigned budgets[] = {2, 3, 17, 100, 999, 54321};
    for (size_t i = 0; i < (size_t)4 * 6 * 3; i++) {
        const char *const forms[] = {"calls=%u", "max_calls=%u rtol=1e-17",
                                     "max_calls=%u calls=1000 warmup_iterations=3"};
        char settings[100];
        unsigned budget = budgets[i / 4 % 6];
        (void)snprintf(settings, sizeof settings, forms[i / 24], budget);
        struct result *result = integrate_by(&problem, methods[i % 4], settings);
        bool kept = i < 24 || result->calls <= budget;
        for (size_t k = 0; k < result->iteration_count; k++)
            kept &= result->iterations[k].calls <= budget;
        CHECK(kept && !result->iterations[result->iteration_count - 1].warmup &&
                  isfinite(result->outputs[0].error),
              "%s %s", methods[i % 4], settings);
        CU_ASSERT_EQUAL(has_warning(result, WARNING_NOT_CONVERGED), i / 24 == 1);
        result_free(result);
    }
}

static void a_tolerance_holds_for_every_component(void)
{
    struct problem problem = problem_of(2, 3);
    const double exact[] = {1, -2, 0.5};
    for (size_t i = 0; i < 4; i++) {
        struct result *result = integrate_by(&problem, methods[i], "rtol=1e-3 calls=5000");
        CU_ASSERT_EQUAL(result->convergence, CONVERGENCE_MET);
        for (size_t k = 0; k < 3; k++) {
            struct estimate got = result->outputs[k];
            CHECK(got.error <= 1e-3 * fabs(got.value) && fabs(got.value - exact[k]) < 5 * got.error,
                  "%s: %g +- %g", methods[i], got.value, got.error);
        }
        CU_ASSERT_DOUBLE_EQUAL(result->correlation[1], -1, 1e-9);
        CU_ASSERT(fabs(result->correlation[2]) < 0.99);
        result_free(result);
    }
}

static void a_power_of_two_scales_the_result_exactly(void)
{
    struct problem problem = problem_of(2, 1);
    for (size_t i = 0; i < 4; i++) {
        problem.factor = 1;
        struct result *plain = integrate_by(&problem, methods[i], "calls=2000");
        for (int exponent = -768; exponent <= 768; exponent += 1536) {
            problem.factor = ldexp(1, exponent);
            struct result *scaled = integrate_by(&problem, methods[i], "calls=2000");
            CHECK(scaled->outputs[0].value == ldexp(plain->outputs[0].value, exponent) &&
                      scaled->outputs[0].error == ldexp(plain->outputs[0].error, exponent),
                  "%s at 2^%d", methods[i], exponent);
            result_free(scaled);
        }
        result_free(plain);
    }
}

static void sobol_iterations_need_no_barrier(void)
{
    struct problem problem = problem_of(3, 1);
    struct error error;
    struct run *run =
        run_of(&problem.shape, "method=sobol calls=999 warmup_iterations=1 iterations=3");
    CU_ASSERT_FALSE(run_can_plan(run, 1));
    iterate(run, &problem);
    CU_ASSERT(run_can_plan(run, 2) && !run_can_plan(run, 3));
    struct plan *early = run_plan(run, 2, &error);
    iterate(run, &problem);
    iterate(run, &problem);
    struct plan *late = run_plan(run, 0, &error);
    struct sums *early_sums = sample_whole(early, &problem, SIMD_PORTABLE);
    struct sums *late_sums = sample_whole(late, &problem, SIMD_PORTABLE);
    CU_ASSERT(late->sequence_offset > 0 && same_sums(early_sums, late_sums));
    sums_free(early_sums);
    sums_free(late_sums);
    plan_release(early);
    plan_release(late);
    run_free(run);
}

static void a_reused_grid_draws_new_numbers(void)
{
    struct problem problem = problem_of(2, 1);
    struct error error;
    struct run *first =
        run_of(&problem.shape, "method=plus calls=999 warmup_iterations=0 alpha=0 beta=0");
    iterate(first, &problem);
    struct run *second = run_new(&first->job, &first->shape, &first->grid, &error);
    iterate(second, &problem);
    CU_ASSERT(second->iterations[0].value != first->iterations[0].value);
    CU_ASSERT_PTR_NULL(
        run_new(&first->job, &(struct shape){.dims = 3, .components = 1}, &first->grid, &error));
    run_free(first);
    run_free(second);
}

static void q_is_the_tail_of_chi_squared(void)
{
    /* From SciPy. */
    CU_ASSERT_DOUBLE_EQUAL(chi_squared_tail(4, 1), 0.0455002638964, 1e-9);
    CU_ASSERT_DOUBLE_EQUAL(chi_squared_tail(3, 2), 0.223130160148, 1e-9);
    CU_ASSERT_DOUBLE_EQUAL(chi_squared_tail(21, 9), 0.01265042135, 1e-9);
    CU_ASSERT_DOUBLE_EQUAL(chi_squared_tail(5100, 5000), 0.158639348619, 1e-9);
    CU_ASSERT_EQUAL(chi_squared_tail(0, 3), 1);
    CU_ASSERT_EQUAL(chi_squared_tail(1e300, 4), 0);
}

TEST_MAIN(TEST(the_papers_set_up_has_441_fractions),
          TEST(one_axis_or_one_hypercube_still_has_many_fractions),
          TEST(huge_iterations_have_small_plans), TEST(nodes_are_aligned_runs),
          TEST(an_extended_run_has_the_bits_of_a_long_one), TEST(budgets_are_never_exceeded),
          TEST(a_tolerance_holds_for_every_component),
          TEST(a_power_of_two_scales_the_result_exactly), TEST(sobol_iterations_need_no_barrier),
          TEST(a_reused_grid_draws_new_numbers), TEST(q_is_the_tail_of_chi_squared))
