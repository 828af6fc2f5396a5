/* What a helper process costs a trivial plugin, and how busy a slow one keeps many threads. */
#include "bench/engine.h"
#include "bench/plugin_integrand.h"
#include "support/clock.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <vegasfarm.h>

#define ROUNDS 9
#define SLOW_THREADS 16
#define SLOW_CALLS 400
#define SLOW_MS 50

struct timing {
    double seconds, cpu_seconds, calls;
};

static double cpu_seconds(int whose)
{
    struct rusage usage;
    getrusage(whose, &usage);
    return (double)(usage.ru_utime.tv_sec + usage.ru_stime.tv_sec) +
           1e-6 * (double)(usage.ru_utime.tv_usec + usage.ru_stime.tv_usec);
}

/* Frees the job. */
static struct timing measure(vf_job *job)
{
    double start = clock_seconds(), cpu = cpu_seconds(RUSAGE_SELF) + cpu_seconds(RUSAGE_CHILDREN);
    vf_result *result = vf_integrate(job);
    struct timing timing = {clock_seconds() - start,
                            cpu_seconds(RUSAGE_SELF) + cpu_seconds(RUSAGE_CHILDREN) - cpu,
                            (double)vf_result_calls(result)};
    struct error error;
    error_set(&error, ERROR_INTEGRAND, "%s", vf_result_message(result));
    require(vf_result_status(result) == VF_OK, &error);
    vf_result_free(result);
    vf_job_free(job);
    return timing;
}

static int callback(size_t count, const double *x, const double *weight, double *f, void *data)
{
    (void)weight;
    (void)data;
    return vf_batch(count, x, f);
}

static vf_job *new_job(bool as_plugin, uint64_t calls, unsigned threads)
{
    vf_job *job = vf_job_new();
    vf_job_set(job, "variables", "x[4]=0:1");
    vf_job_set_number(job, "calls", (double)calls);
    vf_job_set_threads(job, threads);
    if (as_plugin)
        vf_job_set(job, "plugin", PLUGIN_PATH);
    else
        vf_job_set_batch_function(job, callback, NULL);
    return job;
}

static int compare(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static void print_spread(const char *name, double values[ROUNDS])
{
    qsort(values, ROUNDS, sizeof *values, compare);
    printf("  %-32s %6.2f  (%.2f to %.2f)\n", name, values[ROUNDS / 2], values[0],
           values[ROUNDS - 1]);
}

static void compare_with_callback(const char *method, uint64_t calls)
{
    double ns[ROUNDS], ratios[ROUNDS], cpu_ratios[ROUNDS];
    for (size_t round = 0; round < ROUNDS; round++) {
        struct timing timings[2];
        for (size_t as_plugin = 0; as_plugin < 2; as_plugin++) {
            vf_job *job = new_job(as_plugin, calls, 1);
            vf_job_set(job, "method", method);
            vf_job_set(job, "warmup_iterations", "5");
            vf_job_set(job, "iterations", "10");
            timings[as_plugin] = measure(job);
        }
        ns[round] = 1e9 * timings[0].seconds / timings[0].calls;
        ratios[round] = timings[1].seconds / timings[0].seconds;
        cpu_ratios[round] = timings[1].cpu_seconds / timings[0].cpu_seconds;
    }
    printf("A trivial batch function under %s, on one thread: median and range of %d rounds\n",
           method, ROUNDS);
    print_spread("callback, ns a call", ns);
    print_spread("plugin / callback, time", ratios);
    print_spread("plugin / callback, CPU time", cpu_ratios);
}

static void keep_threads_busy(void)
{
    vf_job *job = new_job(true, SLOW_CALLS, SLOW_THREADS);
    vf_job_set(job, "plugin", SLEEPER_PATH);
    vf_job_set_param(job, "seconds", SLOW_MS / 1e3);
    vf_job_set(job, "iterations", "5");
    struct timing timing = measure(job);
    printf("%d calls an iteration of %d ms each keep %d threads %.1f%% busy, from start to end\n",
           SLOW_CALLS, SLOW_MS, SLOW_THREADS,
           100 * timing.calls * SLOW_MS / 1e3 / (SLOW_THREADS * timing.seconds));
}

int main(int argc, char **argv)
{
    uint64_t calls = 2000000;
    const struct flag flags[] = {
        {"calls", "N", "of the trivial function, in each of 15 iterations", flag_count, &calls, 0}};
    require_flags(&(struct usage){.program = "scripts/bench plugin",
                                  .opening = "Times plugins in their helper processes.\n",
                                  .flags = flags,
                                  .flag_count = 1},
                  argc, argv);
    compare_with_callback("plus", calls);
    compare_with_callback("auto", calls);
    keep_threads_busy();
    return EXIT_SUCCESS;
}
