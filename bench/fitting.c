/* The processor time that fitting channels takes in a job, and the numbers that it is given. */
#include "bench/engine.h"

#include <jansson.h>
#include <stdio.h>
#include <sys/resource.h>
#include <time.h>

static double processor_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* Runs the warm-up, and prints the time of the steps that kept points, and the most that one kept.
 */
static void time_warmup(const json_t *keys, const char *calls)
{
    const json_t *variables = json_object_get(keys, "variables");
    struct job job;
    job_init(&job);
    set_option(&job, "formula", json_string_value(json_object_get(keys, "formula")));
    for (size_t axis = 0; axis < json_array_size(variables); axis++)
        set_option(&job, "variables", json_string_value(json_array_get(variables, axis)));
    set_option(&job, "calls", calls);
    set_option(&job, "warmup_iterations", "5");
    struct engine engine = engine_open(&job);
    double seconds = 0;
    size_t most = 0;
    while (run_warmups(engine.run) == engine.run->iteration_count) {
        struct plan *plan = engine_plan(&engine);
        struct sums *sums = engine_sample(&engine, plan);
        bool fits = plan->kept_points > 0;
        most = sums->kept.length > most ? sums->kept.length : most;
        double start = processor_seconds();
        engine_record(&engine, plan, sums);
        seconds += fits ? processor_seconds() - start : 0;
    }
    printf("%12.3f%10zu", seconds, most * sizeof(double) / 1000);
    engine_close(&engine);
    job_free(&job);
}

int main(int argc, char **argv)
{
    const char *more_calls = "1e6";
    const struct flag flags[] = {
        {"calls", "N", "of an iteration, beside the standard 1e5 (default 1e6)", flag_text,
         &more_calls, 0},
    };
    require_flags(&(struct usage){.program = "fitting",
                                  .opening = "usage: scripts/bench fitting [OPTION...]\n",
                                  .flags = flags,
                                  .flag_count = sizeof flags / sizeof *flags},
                  argc, argv);
    struct error error;
    json_t *suite = json_load_file(SUITE_FILE, 0, NULL);
    require(suite || error_set(&error, ERROR_BAD_FILE, "cannot read " SUITE_FILE), &error);
    printf("%-22s%22s%22s\n", "calls", "1e5", more_calls);
    printf("%-22s%12s%10s%12s%10s\n", "", "seconds", "kB kept", "seconds", "kB kept");
    for (size_t i = 0; i < json_array_size(suite); i++) {
        const json_t *entry = json_array_get(suite, i);
        printf("%-22s", json_string_value(json_object_get(entry, "name")));
        time_warmup(json_object_get(entry, "job"), "1e5");
        time_warmup(json_object_get(entry, "job"), more_calls);
        printf("\n");
    }
    json_decref(suite);
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    printf("The process never held more than %ld MB.\n", usage.ru_maxrss / 1000);
    return 0;
}
