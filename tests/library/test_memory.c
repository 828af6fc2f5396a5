/* Fails each allocation of a whole run in turn. The linker sends the library's calls here. */
#include "tests/library/jobs.h"

#include <stdatomic.h>
#include <stdlib.h>

/* The allocation that brings it to 0 fails. */
static atomic_long countdown;

#define WRAP(name, parameters, arguments)                         \
    void *__real_##name parameters;                               \
    void *__wrap_##name parameters;                               \
    void *__wrap_##name parameters                                \
    {                                                             \
        return --countdown == 0 ? NULL : __real_##name arguments; \
    }

WRAP(malloc, (size_t size), (size))
WRAP(calloc, (size_t count, size_t size), (count, size))
WRAP(realloc, (void *old, size_t size), (old, size))
WRAP(aligned_alloc, (size_t alignment, size_t size), (alignment, size))
WRAP(strdup, (const char *string), (string))

/* Two runs, of which the second goes on from the first. */
static vf_result *integrate_twice(bool with_formula, unsigned threads)
{
    vf_job *job = vf_job_new();
    vf_job_parse(job, "{\"variables\": [\"x=0:1\", \"y=0:m\", \"z=0:1-x\"], \"params\": {\"m\": 2},"
                      " \"histograms\": [\"h=x:0:1:2\"], \"calls\": 200, \"grain\": 64,"
                      " \"warmup_iterations\": 1, \"iterations\": 1}");
    if (with_formula)
        vf_job_set(job, "formula", "[x*y, exp(z)]");
    else
        vf_job_set_function(job, monomial, NULL);
    vf_job_set_threads(job, threads);
    vf_result *result = vf_integrate(job);
    if (vf_result_status(result) == VF_OK) {
        vf_job_start_from(job, result, VF_KEEP_RESULTS);
        vf_job_set_number(job, "iterations", 2);
        vf_result_free(result);
        result = vf_integrate(job);
    }
    vf_job_free(job);
    return result;
}

/* The wording of a note may be lost instead. */
static bool same_numbers(const vf_result *a, const vf_result *b)
{
    return vf_result_value(a, 0) == vf_result_value(b, 0) &&
           vf_result_error(a, 0) == vf_result_error(b, 0) &&
           vf_result_bin_value(a, 0, 1) == vf_result_bin_value(b, 0, 1) &&
           vf_result_calls(a) == vf_result_calls(b) &&
           vf_result_warnings(a) == vf_result_warnings(b);
}

static void sweep(bool with_formula, unsigned threads)
{
    countdown = 0;
    vf_result *expected = integrate_twice(with_formula, threads);
    long failures = 0;
    for (long n = 1, left = 0; left <= 0; n++) {
        countdown = n;
        vf_result *result = integrate_twice(with_formula, threads);
        left = atomic_exchange(&countdown, 0);
        const vf_status status = vf_result_status(result);
        CHECK(status == VF_OK ? same_numbers(result, expected) : status == VF_RESOURCES,
              "allocation %ld: %s: %s", n, vf_status_name(status), vf_result_message(result));
        failures += status != VF_OK;
        vf_result_free(result);
    }
    CU_ASSERT(failures > 50);
    vf_result_free(expected);
}

static void a_formula_fails_cleanly_or_gives_the_same_bits(void)
{
    sweep(true, 1);
}

static void so_does_a_callback_on_threads(void)
{
    sweep(false, 2);
}

TEST_MAIN(TEST(a_formula_fails_cleanly_or_gives_the_same_bits), TEST(so_does_a_callback_on_threads))
