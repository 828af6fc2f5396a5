/* Table 1 of Kreckel's paper: the narrow peak by 16 replicas that share the calls, and by one grid.
 */
#include "bench/engine.h"
#include "core/base/number.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define REPLICAS 16
#define WARMUP_ITERATIONS 10
#define ITERATIONS (WARMUP_ITERATIONS + 5)
#define WARMUP_CALLS 80000
#define CALLS 320000
#define MAX_SEEDS 4096

/* A warm-up iteration's own estimate, or that of the main iterations so far. */
struct row {
    double value, error;
};

static void set_count(struct job *job, const char *key, uint64_t count)
{
    char digits[NUMBER_BYTES];
    set_option(job, key, number_format((double)count, digits));
}

static struct engine open_peak(uint64_t seed, uint64_t sharers)
{
    struct job job;
    job_init(&job);
    set_option(&job, "formula", "exp(-((x[1]-0.5)^2+(x[2]-0.5)^2)/(2*0.001^2))/(2*pi*0.001^2)");
    set_option(&job, "variables", "x[2]=0:1");
    set_option(&job, "method", "classic");
    set_count(&job, "seed", seed);
    set_count(&job, "warmup_iterations", WARMUP_ITERATIONS);
    set_count(&job, "iterations", ITERATIONS - WARMUP_ITERATIONS);
    set_count(&job, "warmup_calls", WARMUP_CALLS / sharers);
    set_count(&job, "calls", CALLS / sharers);
    struct engine engine = engine_open(&job);
    /* As in the paper, there is no first look. */
    struct error error;
    run_free(engine.run);
    engine.run = run_new(&job, integrand_shape(engine.integrand), NULL, &error);
    require(engine.run, &error);
    job_free(&job);
    return engine;
}

/* Adds another replica's cumulative sums of the same iteration. */
static void add_sums(const struct plan *plan, struct sums *sums, struct sums *other)
{
    sums_rescale(plan, sums, 0, other->scales[0]);
    sums_rescale(plan, other, 0, sums->scales[0]);
    sums->total[0] += other->total[0];
    sums->variance[0] += other->variance[0];
    for (size_t i = 0; i < sums->training_count; i++)
        sums->training[i] += other->training[i];
    sums_free(other);
}

/* Runs to the end and closes the engine. Each iteration is sampled `copies` times on one grid. */
static void run_on_one_grid(struct engine engine, unsigned copies, struct row rows[ITERATIONS])
{
    for (size_t i = 0; i < ITERATIONS; i++) {
        struct plan *plan = engine_plan(&engine);
        struct sums *sums = engine_sample(&engine, plan);
        for (unsigned copy = 1; copy < copies; copy++) {
            plan->seed++;
            add_sums(plan, sums, engine_sample(&engine, plan));
        }
        sums->total[0] /= copies;
        sums->variance[0] /= copies * copies;
        engine_record(&engine, plan, sums);
        const struct iteration *done = &engine.run->iterations[i];
        rows[i] = done->warmup ? (struct row){done->value, done->error}
                               : (struct row){done->combined_value, done->combined_error};
    }
    engine_close(&engine);
}

/* Weights the two by their inverse variances. */
static struct row combine(struct row a, struct row b)
{
    double both = hypot(a.error, b.error);
    if (both == 0)
        return a;
    double share_of_b = (a.error / both) * (a.error / both),
           share_of_a = (b.error / both) * (b.error / both);
    return (struct row){share_of_a * a.value + share_of_b * b.value, a.error / both * b.error};
}

static void run_independent(uint64_t seed, struct row rows[ITERATIONS])
{
    for (uint64_t replica = 0; replica < REPLICAS; replica++) {
        struct row own[ITERATIONS];
        run_on_one_grid(open_peak(seed * REPLICAS + replica, REPLICAS), 1, own);
        for (size_t i = 0; i < ITERATIONS; i++)
            rows[i] = replica == 0 ? own[i] : combine(rows[i], own[i]);
    }
}

static void run_synchronised(uint64_t seed, struct row rows[ITERATIONS])
{
    run_on_one_grid(open_peak(seed * REPLICAS, REPLICAS), REPLICAS, rows);
}

static void run_classic(uint64_t seed, struct row rows[ITERATIONS])
{
    run_on_one_grid(open_peak(seed, 1), 1, rows);
}

static const struct {
    const char *name, *in_the_paper;
    void (*run)(uint64_t seed, struct row rows[ITERATIONS]);
} variants[] = {
    {"independent replicas", "0.997030 +/- 0.001070", run_independent},
    {"synchronised replicas", "0.999720 +/- 0.000255", run_synchronised},
    {"one grid", "0.999995 +/- 0.000021", run_classic},
};

#define VARIANTS (sizeof variants / sizeof *variants)

static void print_iterations(uint64_t seed)
{
    struct row rows[VARIANTS][ITERATIONS];
    printf("Seed %" PRIu64
           ". The first %d iterations stand alone; the others are cumulative.\n\n%5s",
           seed, WARMUP_ITERATIONS, "");
    for (size_t v = 0; v < VARIANTS; v++) {
        variants[v].run(seed, rows[v]);
        printf("  %21s", variants[v].name);
    }
    for (size_t i = 0; i < ITERATIONS; i++) {
        printf("\n%5zu", i + 1);
        for (size_t v = 0; v < VARIANTS; v++)
            printf(rows[v][i].value < 1e-4 || rows[v][i].error < 5e-7 ? "  %8.*g +/- %8.1e"
                                                                      : "  %8.*f +/- %8.6f",
                   rows[v][i].value < 1e-4 ? 2 : 6, rows[v][i].value, rows[v][i].error);
    }
    printf("\npaper");
    for (size_t v = 0; v < VARIANTS; v++)
        printf("  %21s", variants[v].in_the_paper);
    printf("\n");
}

static int compare(const void *a, const void *b)
{
    double left = *(const double *)a, right = *(const double *)b;
    return (left > right) - (left < right);
}

static double median(double *values, size_t count)
{
    qsort(values, count, sizeof *values, compare);
    return (values[(count - 1) / 2] + values[count / 2]) / 2;
}

static void print_summary(uint64_t first_seed, size_t seeds)
{
    static double misses[MAX_SEEDS], errors[MAX_SEEDS];
    printf("\nOver %zu seeds\n\n%21s  RMS error  median error  median quoted  within two quoted\n",
           seeds, "");
    for (size_t v = 0; v < VARIANTS; v++) {
        double squares = 0, covered = 0;
        for (size_t i = 0; i < seeds; i++) {
            struct row rows[ITERATIONS];
            variants[v].run(first_seed + i, rows);
            misses[i] = fabs(rows[ITERATIONS - 1].value - 1);
            errors[i] = rows[ITERATIONS - 1].error;
            squares += misses[i] * misses[i];
            covered += misses[i] <= 2 * errors[i];
        }
        printf("%-21s  %9.1e  %12.1e  %13.1e  %16.0f%%\n", variants[v].name,
               sqrt(squares / (double)seeds), median(misses, seeds), median(errors, seeds),
               100 * covered / (double)seeds);
    }
}

int main(int argc, char **argv)
{
    uint64_t seed = 1, seeds = 64;
    const struct flag flags[] = {
        {"seed", "N", "the seed that is shown, and the first of the others (default 1)", flag_count,
         &seed, 0},
        {"seeds", "N", "how many to sum up (default 64)", flag_count, &seeds, 0},
    };
    require_flags(&(struct usage){.program = "table1",
                                  .opening = "usage: scripts/bench table1 [OPTION...]\n",
                                  .flags = flags,
                                  .flag_count = sizeof flags / sizeof *flags},
                  argc, argv);
    struct error error;
    require(seeds <= MAX_SEEDS || error_set(&error, ERROR_BAD_JOB, "at most %d seeds", MAX_SEEDS),
            &error);
    print_iterations(seed);
    print_summary(seed, seeds);
    return 0;
}
