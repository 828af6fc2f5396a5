/* Jobs, and the table of their options. */
#include "core/base/limits.h"
#include "core/base/text.h"
#include "core/job/options.h"
#include "tests/harness.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static struct error error;

/* `settings` holds keys and values, and ends with NULL. */
static struct job job_of(const char *const *settings)
{
    struct job job;
    job_init(&job);
    for (; *settings; settings += 2)
        CHECK(job_set(&job, settings[0], settings[1], &error), "%s", error.message);
    return job;
}
#define JOB(...) job_of((const char *const[]){__VA_ARGS__, NULL})

static bool append_option(void *text, const char *key, const char *value)
{
    text_printf(text, "%s:%s;", key, value);
    return true;
}

/* Frees the job. */
static void check_options(struct job job, const char *expected)
{
    struct text text = {0};
    text_append(&text, "");
    job_visit(&job, append_option, &text);
    CHECK(strcmp(text.data, expected) == 0, "got %s", text.data);
    text_free(&text);
    job_free(&job);
}

static void check_refused(const char *key, const char *value, const char *cause)
{
    struct job job;
    job_init(&job);
    CHECK(!job_set(&job, key, value, &error) && error.code == ERROR_BAD_JOB &&
              strstr(error.message, cause),
          "%s = %s: %s", key, value, error.message);
    check_options(job, "");
}

static void options_come_back_in_the_order_of_the_table(void)
{
    struct job job = JOB("Name", "a b", "MAX-CALLS", "1e9", "variable", "y=0:1", "variables",
                         "x=0:y", "param", " m = 1d-3 ", "params", "k=2", "param", "m=0.1",
                         "non_finite", "Zero", " method ", " SOBOL", "rtol", "-0", "formula", "x");
    struct job copy;
    REQUIRE(job_copy(&copy, &job, &error));
    job_free(&job);
    check_options(copy, "formula:x;variables:y=0:1;variables:x=0:y;params:m=0.1;params:k=2;method:"
                        "sobol;rtol:0;max_calls:1000000000;non_finite:zero;name:a b;");
}

static void each_count_holds_to_its_range(void)
{
    for (int i = 0; i < OPTION_COUNT; i++) {
        const struct option_info *info = option_info((enum option)i);
        if (info->kind != KIND_WHOLE)
            continue;
        char low[32];
        char high[32];
        (void)snprintf(low, sizeof low, "%" PRIu64, info->low);
        (void)snprintf(high, sizeof high, "%" PRIu64, info->high);
        struct job job = JOB(info->key, low, info->flag, high);
        CHECK(job.given == UINT64_C(1) << i &&
                  *(uint64_t *)((char *)&job + info->offset) == info->high,
              "%s", info->key);
        (void)snprintf(low, sizeof low, "%" PRId64, (int64_t)info->low - 1);
        (void)snprintf(high, sizeof high, "%" PRIu64, info->high + 1);
        check_refused(info->key, low, info->key);
        check_refused(info->key, high, info->key);
    }
}

static void refusals_name_the_cause(void)
{
    check_refused("iteratons", "3", "did you mean \"iterations\"");
    check_refused("epsrel", "3", "did you mean \"rtol\"");
    check_refused("zeal", "3", "lists them all");
    check_refused("alpha", "2.5", "from 0 to 2");
    check_refused("rtol", "0,001", "without commas");
    check_refused("atol", "nan", "0 or more");
    check_refused("max_seconds", "0", "above 0");
    check_refused("method", "vegas", "must be auto, classic, plus, sobol, lattice or cross");
    check_refused("params", "2m=1", "a name and a number");
    check_refused("params", "m=1/2", "parameter m");
    check_refused("formula", " \n", "empty");
    check_refused("name", "caf\xe9", "UTF-8");
}

static void lists_have_a_limit(void)
{
    struct job job;
    job_init(&job);
    for (int i = 0; i < MAX_HISTOGRAMS; i++)
        REQUIRE(job_set(&job, "histograms", " a b =x:0:1:2", &error));
    CU_ASSERT_FALSE(job_set(&job, "histograms", "h=x:0:1:2", &error));
    char *name = job_histogram_name(&job, 0);
    CU_ASSERT_STRING_EQUAL(name, "a b");
    free(name);
    job_free(&job);
}

/* Frees the job. */
static bool passes_check(struct job job)
{
    bool passes = job_check(&job, &error);
    job_free(&job);
    return passes;
}

static void options_are_checked_against_each_other(void)
{
    CU_ASSERT_FALSE(passes_check(JOB("formula", "x", "command", "cat")));
    CU_ASSERT_FALSE(passes_check(JOB("method", "sobol", "parallel_dims", "1")));
    CU_ASSERT(passes_check(JOB("method", "auto", "parallel_dims", "1")));
}

static void overriding_replaces_lists_and_the_integrand(void)
{
    struct job job = JOB("plugin", "a.so", "variables", "x=0:1", "variables", "y=0:1", "histograms",
                         "h=x:0:1:2", "params", "a=1", "params", "b=2", "seed", "5");
    struct job changes = JOB("formula", "z", "variables", "z=0:2", "params", "b=3");
    CU_ASSERT(job_override(&job, &changes, &error));
    job_free(&changes);
    check_options(job,
                  "formula:z;variables:z=0:2;params:a=1;params:b=3;histograms:h=x:0:1:2;seed:5;");
}

/* Frees both. */
static bool continues(struct job stored, struct job later)
{
    bool allowed = job_continues(&stored, &later, &error);
    job_free(&stored);
    job_free(&later);
    return allowed;
}

static void only_the_same_job_continues(void)
{
    CU_ASSERT(continues(JOB("iterations", "5", "name", "a"),
                        JOB("rtol", "1e-3", "atol", "1", "max_calls", "9", "max_seconds", "9")));
    CU_ASSERT(continues(JOB("seed", "1"), JOB("method", "auto")));
    CU_ASSERT(continues(JOB("variables", "x=0:1"), JOB("variables", "x = 0 : 1")));
    CU_ASSERT(continues(JOB("param", "a=1", "param", "b=2"), JOB("param", "b=2", "param", "a=1")));
    CU_ASSERT_FALSE(continues(JOB("param", "a=1"), JOB("param", "a=1", "param", "b=2")));
    CU_ASSERT_FALSE(continues(JOB("formula", "x"), JOB("formula", "y")));
    CU_ASSERT_FALSE(continues(JOB("seed", "1"), JOB("warmup_iterations", "0")));
    CU_ASSERT_PTR_NOT_NULL(strstr(error.message, "warmup_iterations"));
}

static void plugins_are_compared_by_content(void)
{
    for (int same = 0; same <= 1; same++) {
        struct job stored = JOB("plugin", "a.so");
        struct job later = JOB("plugin", same ? "moved.so" : "a.so");
        stored.plugin_hash[0] = '1';
        later.plugin_hash[0] = same ? '1' : '2';
        CU_ASSERT_EQUAL(continues(stored, later), same);
    }
}

TEST_MAIN(TEST(options_come_back_in_the_order_of_the_table), TEST(each_count_holds_to_its_range),
          TEST(refusals_name_the_cause), TEST(lists_have_a_limit),
          TEST(options_are_checked_against_each_other),
          TEST(overriding_replaces_lists_and_the_integrand), TEST(only_the_same_job_continues),
          TEST(plugins_are_compared_by_content))
