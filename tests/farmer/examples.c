#include "tests/farmer/examples.h"

#include "integrand/integrand.h"
#include "tests/farmer/audit.h"
#include "tests/farmer/events.h"
#include "tests/harness.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CUBE " variables=x=0:1 variables=y=0:1 variables=z=0:1"
#define SQUARE " variables=x=0:1 variables=y=0:1"
#define TWO_PEAKS \
    "formula=exp(-400*((x+y-.5)^2+9*(x-y)^2))+exp(-400*(9*(x+y-1.5)^2+(x-y)^2))" SQUARE

static const char *const settings[] = {
    /* channels, found and given */
    TWO_PEAKS " calls=1500 warmup_iterations=5 iterations=2",
    TWO_PEAKS " peaks=0.25,0.25 peaks=0.75,0.75 calls=1500 warmup_iterations=5 iterations=2",
    /* rules of high order, asked for and chosen */
    "formula=exp(x*y+z)" CUBE " method=lattice calls=600 iterations=3 warmup_iterations=1 "
    "warmup_calls=200 histograms=h=x:0:1:3",
    "formula=1/(1+x+y+z)" CUBE " method=cross calls=1000 iterations=2 warmup_iterations=3",
    "formula=cos(x+2*y)" SQUARE " rtol=1e-9 max_calls=8000",
    /* the first look, logarithms, a singular end, and a parameter that is not read */
    "formula=-900-(x-1e4)^2-y variables=x=-inf:inf variables=y=0:inf log_integrand=true "
    "method=plus calls=2000 warmup_iterations=2 iterations=1",
    "formula=y/x^0.8 variables=x=0:1 variables=y=0:x params=m=1 method=sobol calls=600 "
    "warmup_iterations=2 iterations=3",
    /* components that all train, of which two are one complex number */
    "formula=[exp(I*5*x),1e-9/(0.01+y)]" SQUARE " method=plus calls=400 warmup_iterations=2 "
    "iterations=2 histograms=h=x:[0,0.1,1]:weight=component[3]",
    /* native code with a file, observables, and events with counter-events */
    "command=native env=A=b files=table.dat" SQUARE
    " observables=a observables=w method=sobol calls=256 "
    "warmup_iterations=1 iterations=3 histograms=h=[a,x]:0:1:4:weight=[w,-w]",
    /* native code that starts with few calls */
    "command=native" SQUARE " observables=a observables=w rtol=1e-4 max_calls=6000",
};

static bool evaluate_natively(void *self, size_t count, const double *x, const double *weight,
                              double *f, struct error *error)
{
    (void)self, (void)weight, (void)error;
    for (size_t i = 0; i < count; i++) {
        f[i] = 1 / (0.1 + x[i] + x[count + i]);
        f[count + i] = x[i] * x[count + i];
        f[2 * count + i] = x[count + i];
    }
    return true;
}

static void prepare(struct example *example, struct integrand **integrand, const char *text)
{
    struct job job;
    struct error error = {0};
    char words[400];
    char *rest = NULL;
    bool ok = true;
    job_init(&job);
    (void)snprintf(words, sizeof words, "%s", text);
    for (char *key = strtok_r(words, " ", &rest); ok && key; key = strtok_r(NULL, " ", &rest)) {
        char *value = strchr(key, '=');
        *value++ = '\0';
        ok = job_set(&job, key, value, &error);
    }
    if (job.files.count > 0)
        job.file_hashes = must(calloc(job.files.count, HASH_TEXT_BYTES));
    for (size_t i = 0; i < job.files.count; i++)
        memset(job.file_hashes[i], 'a', HASH_TEXT_BYTES - 1);
    const struct native native = {.evaluate = evaluate_natively};
    enum simd simd = SIMD_PORTABLE;
    *integrand = ok ? integrand_new(&job, &error) : NULL;
    example->start = *integrand ? integrand_new_run(*integrand, &job, NULL, &error) : NULL;
    ok =
        example->start && simd_choose(NULL, &simd, &error) &&
        integrand_open(*integrand, simd, job.command ? &native : NULL, &example->evaluator, &error);
    job_free(&job);
    REQUIRE(CHECK(ok, "%s: %s", text, error.message));
    example->end = run_undisturbed(example->start, &example->evaluator);
}

size_t example_count(void)
{
    return sizeof settings / sizeof settings[0];
}

const struct example *example_at(size_t index)
{
    static struct example examples[sizeof settings / sizeof settings[0]];
    static struct integrand *integrands[sizeof settings / sizeof settings[0]];
    if (!examples[index].end)
        prepare(&examples[index], &integrands[index], settings[index]);
    return &examples[index];
}
