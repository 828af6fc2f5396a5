/* Reports of results that are hard to come by from a run. */
#include "client/pages/report/figures.h"
#include "client/pages/report/report.h"
#include "tests/harness.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A result of `count` iterations of about 1 ± 0.01, of which the first two are warm-up. */
static struct result *made_up_result(uint32_t dims, size_t count)
{
    struct error error;
    char variable[32];
    snprintf(variable, sizeof variable, "x[%u]=0:1", dims);
    struct result *result = calloc(1, sizeof *result);
    REQUIRE(result != NULL);
    job_init(&result->job);
    REQUIRE(job_set(&result->job, "formula", "x[1]", &error));
    REQUIRE(job_set(&result->job, "variables", variable, &error));
    REQUIRE(job_set(&result->job, "histograms", "h=x[1]:0:1:3", &error));
    REQUIRE(map_init(&result->map, dims, 64, &error));
    result->shape = (struct shape){dims, 1, 1, {{0, 1, 3}}};
    result->outputs = calloc(4, sizeof *result->outputs);
    result->iterations = calloc(count + 1, sizeof *result->iterations);
    REQUIRE(result->outputs && result->iterations);
    for (size_t i = 0; i < 4; i++)
        result->outputs[i] =
            (struct estimate){count > 2 ? 1 : NAN, count > 2 ? 0.003 : NAN, .chi2_dof = NAN};
    result->iteration_count = count;
    for (size_t i = 0; i < count; i++)
        result->iterations[i] = (struct iteration){.warmup = i < 2,
                                                   .calls = 1000,
                                                   .value = 1 + 0.01 * sin((double)i),
                                                   .error = 0.01,
                                                   .combined_value = 1,
                                                   .combined_error = 0.01 / sqrt((double)i + 1)};
    return result;
}

static size_t occurrences(const char *page, const char *part)
{
    size_t count = 0;
    for (; (page = strstr(page, part)); page++)
        count++;
    return count;
}

/* Takes the result. Checks that every path is made of plain numbers. */
static char *draw(struct result *result)
{
    struct error error;
    char *page = report_page(result, &error);
    result_free(result);
    REQUIRE(page != NULL);
    for (const char *path = page; (path = strstr(path, " d='"));) {
        path += strlen(" d='");
        path += strspn(path, "0123456789.- MmLlHhVvz");
        CHECK(*path == '\'', "a path goes on with %.20s", path);
    }
    return page;
}

static void no_iterations_no_figures(void)
{
    char *page = draw(made_up_result(2, 0));
    CU_ASSERT_EQUAL(occurrences(page, "<figure"), 0);
    CU_ASSERT_EQUAL(occurrences(page, "not known yet"), 1);
    CU_ASSERT_EQUAL(occurrences(page, "<pre id='job'>"), 1);
    free(page);
}

static void warm_up_alone_is_drawn(void)
{
    char *page = draw(made_up_result(1, 1));
    CU_ASSERT_EQUAL(occurrences(page, "<figure class='estimates'"), 1);
    CU_ASSERT_EQUAL(occurrences(page, "<figure class='density'"), 1);
    CU_ASSERT_EQUAL(occurrences(page, "<figure class='plane'"), 0);
    CU_ASSERT_EQUAL(occurrences(page, "<figure class='histogram'"), 0);
    free(page);
}

static void a_far_iteration_leaves_the_scale_to_the_rest(void)
{
    for (size_t far = 0; far < 4; far += 3) {
        struct result *result = made_up_result(2, 12);
        result->iterations[far].value = 1e-30;
        char *page = draw(result);
        CU_ASSERT_EQUAL(occurrences(page, "class='off-scale'"), 1);
        CU_ASSERT_EQUAL(occurrences(page, ">1.01</text>"), 1);
        free(page);
    }
}

static void a_rough_warm_up_leaves_the_main_iterations_a_plot(void)
{
    struct result *result = made_up_result(2, 12);
    result->iterations[0].error = result->iterations[1].error = 5;
    char *page = draw(result);
    CU_ASSERT_EQUAL(occurrences(page, "<figure class='estimates'"), 2);
    CU_ASSERT_EQUAL(occurrences(page, ">1.01</text>"), 1);
    free(page);
}

static void the_largest_job_gives_a_small_page(void)
{
    char *page = draw(made_up_result(MAX_DIMS, 2 * (size_t)MAX_ITERATIONS));
    CU_ASSERT_EQUAL(occurrences(page, "<figure class='overview'"), 1);
    CU_ASSERT_EQUAL(occurrences(page, "<figure class='density'"), MAX_DENSITY_PANELS);
    CU_ASSERT_EQUAL(occurrences(page, "class='point'"), 2 * MAX_DRAWN_ITERATIONS);
    CU_ASSERT_EQUAL(occurrences(page, "iteration 60000:"), 2);
    CHECK(strlen(page) < 2000000, "%zu bytes", strlen(page));
    free(page);
}

static void any_numbers_can_be_drawn(void)
{
    const double edges[] = {NAN, -INFINITY, -DBL_MAX, 0, DBL_TRUE_MIN, 1e-200, DBL_MAX, INFINITY};
    const size_t count = sizeof edges / sizeof edges[0];
    for (size_t i = 0; i < count * count; i++) {
        struct estimate estimate = {edges[i / count], fabs(edges[i % count]), .chi2_dof = NAN};
        struct result *result = made_up_result(2, 4);
        for (size_t k = 0; k < 4; k++) {
            struct iteration *iteration = &result->iterations[k];
            result->outputs[k] = estimate;
            iteration->value = iteration->combined_value = estimate.value;
            iteration->error = iteration->combined_error = estimate.error;
        }
        for (size_t edge = 1; edge < result->map.bins; edge++)
            result->map.edges[edge] = (double)(i % 3) / 2; /* bins without width */
        char *page = draw(result);
        CU_ASSERT_EQUAL(occurrences(page, "<figure class='estimates'"), 1);
        free(page);
    }
}

static void a_job_that_does_not_compile_keeps_its_numbers(void)
{
    struct error error;
    struct result *result = made_up_result(2, 4);
    REQUIRE(job_set(&result->job, "formula", "x[1] +", &error));
    char *page = draw(result);
    CU_ASSERT_TRUE(occurrences(page, ">axis 2,") > 0);
    CU_ASSERT_EQUAL(occurrences(page, "<figure class='histogram'"), 1);
    free(page);
}

TEST_MAIN(TEST(no_iterations_no_figures), TEST(warm_up_alone_is_drawn),
          TEST(a_far_iteration_leaves_the_scale_to_the_rest),
          TEST(a_rough_warm_up_leaves_the_main_iterations_a_plot),
          TEST(the_largest_job_gives_a_small_page), TEST(any_numbers_can_be_drawn),
          TEST(a_job_that_does_not_compile_keeps_its_numbers))
