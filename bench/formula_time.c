/* For formulas.py: the CPU time that a formula in a, b, c and d takes, and the same text compiled
 * as C.
 *
 * usage: formula_time FORMULA_FILE [LIBRARY]
 * Prints the seconds to compile and the peak megabytes, then for each round the seconds of a point
 * as a formula and as C. It fails if the two differ in any bit. */
#include "bench/engine.h"

#include <dlfcn.h>
#include <stdalign.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <time.h>

#define DIMS 4
#define ROUNDS 9
#define ROUND_SECONDS 0.02

typedef void compiled_function(const double *x, double *f);

struct contest {
    struct evaluator evaluator;
    struct batch batch;
    compiled_function *compiled;
    double *compiled_values;
};

static double cpu_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* Of the formula, if `compiled` is NULL. */
static double seconds_of_a_point(const struct contest *contest, compiled_function *compiled)
{
    struct error error;
    double start = cpu_seconds();
    size_t points = 0;
    for (size_t repeats = 1; cpu_seconds() - start < ROUND_SECONDS; repeats *= 2) {
        for (size_t i = 0; i < repeats; i++, points += MAX_BATCH) {
            if (compiled)
                compiled(contest->batch.unit, contest->compiled_values);
            else
                require(
                    contest->evaluator.evaluate(contest->evaluator.self, &contest->batch, &error),
                    &error);
        }
    }
    return (cpu_seconds() - start) / (double)points;
}

static void compare(struct contest *contest, const char *library)
{
    struct error error;
    void *handle = dlopen(library, RTLD_NOW);
    *(void **)&contest->compiled = handle ? dlsym(handle, "evaluate") : NULL;
    require(contest->compiled || error_set(&error, ERROR_BAD_FILE, "%s", dlerror()), &error);
    for (size_t round = 0; round < ROUNDS; round++) {
        double ours = seconds_of_a_point(contest, NULL);
        printf("%g %g\n", ours, seconds_of_a_point(contest, contest->compiled));
    }
    for (size_t i = 0; i < MAX_BATCH; i++)
        require(contest->batch.values[i] == contest->compiled_values[i] ||
                    error_set(&error, ERROR_INTEGRAND, "the formula gives %a, but C gives %a",
                              contest->batch.values[i], contest->compiled_values[i]),
                &error);
}

static void read_job(struct job *job, const char *path)
{
    struct error error;
    char *text = NULL;
    size_t room = 0;
    FILE *file = fopen(path, "r");
    require((file && getdelim(&text, &room, '\0', file) > 0) ||
                error_set(&error, ERROR_BAD_FILE, "cannot read %s", path),
            &error);
    job_init(job);
    set_option(job, "formula", text);
    for (const char *name = "abcd"; *name; name++)
        set_option(job, "variables", (char[]){*name, '=', '0', ':', '1', '\0'});
    free(text);
    (void)fclose(file);
}

int main(int argc, char **argv)
{
    static alignas(64) double unit[DIMS * MAX_BATCH], values[MAX_BATCH], compiled_values[MAX_BATCH];
    for (size_t i = 0; i < DIMS * MAX_BATCH; i++)
        unit[i] = ((double)(i * 389 % 1021) + 0.5) / 1021;
    struct contest contest = {.batch = {.count = MAX_BATCH,
                                        .stride = MAX_BATCH,
                                        .unit = unit,
                                        .values = values,
                                        .end_column = 1},
                              .compiled_values = compiled_values};
    struct error error;
    struct job job;
    enum simd simd;
    read_job(&job, argc > 1 ? argv[1] : "");
    double start = cpu_seconds();
    struct integrand *integrand = integrand_new(&job, &error);
    require(integrand && simd_choose(getenv("VEGASFARM_SIMD"), &simd, &error) &&
                integrand_open(integrand, simd, NULL, &contest.evaluator, &error),
            &error);
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    printf("%g %g\n", cpu_seconds() - start, (double)usage.ru_maxrss / 1024);
    if (argc > 2)
        compare(&contest, argv[2]);
    integrand_close(&contest.evaluator);
    integrand_free(integrand);
    job_free(&job);
    return 0;
}
