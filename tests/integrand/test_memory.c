/* Fails each allocation in turn. The linker sends the project's calls here. */
#include "tests/integrand/fixture.h"

static size_t countdown; /* to the allocation that fails; 0 for none */

static bool fails(void)
{
    return countdown > 0 && --countdown == 0;
}

void *__real_calloc(size_t count, size_t size);
void *__real_realloc(void *old, size_t size);
void *__real_aligned_alloc(size_t alignment, size_t size);

void *__wrap_calloc(size_t count, size_t size)
{
    return fails() ? NULL : __real_calloc(count, size);
}

void *__wrap_realloc(void *old, size_t size)
{
    return fails() ? NULL : __real_realloc(old, size);
}

void *__wrap_aligned_alloc(size_t alignment, size_t size)
{
    return fails() ? NULL : __real_aligned_alloc(alignment, size);
}

static bool compile_and_open(const struct job *job, struct error *error)
{
    struct integrand *integrand = integrand_new(job, error);
    struct evaluator evaluator = {0};
    const struct native native = {0};
    double x[] = {0.5, 0.5, 0.5};
    bool ok =
        integrand && integrand_locate(integrand, NULL, x, x, error) &&
        integrand_open(integrand, SIMD_PORTABLE, job->formula ? NULL : &native, &evaluator, error);
    integrand_close(&evaluator);
    integrand_free(integrand);
    return ok;
}

static void sweep(const struct job *job)
{
    for (size_t failing = 1;; failing++) {
        struct error error = {0};
        countdown = failing;
        bool ok = compile_and_open(job, &error), reached = countdown == 0;
        countdown = 0;
        CHECK(reached ? !ok && error.code == ERROR_RESOURCES : ok && failing > 10,
              "allocation %zu: %s", failing, error.message);
        if (!reached)
            return;
    }
}

static void every_failed_allocation_is_reported(void)
{
    struct job job;
    struct error error;
    job_init(&job);
    REQUIRE(job_set(&job, "variables", "x=0:inf", &error) &&
            job_set(&job, "variables", "z[2]=0:x", &error) &&
            job_set(&job, "histograms", "h=x:0:1:4", &error));
    sweep(&job);
    REQUIRE(job_set(&job, "formula", "s=sum(i=1:60, if(i<3, z[i], x)^i); [s, -s]", &error));
    sweep(&job);
    job_free(&job);
}

TEST_MAIN(TEST(every_failed_allocation_is_reported))
