/* The real farmer on a simulated farm, charged the CPU time that it really takes. */
#include "bench/engine.h"
#include "tests/farmer/world.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <time.h>

#define THREADS 64
#define POINT_SECONDS 1e-5
#define ITERATIONS 2
#define SAVE_INTERVAL_SECONDS 2 /* as the server has it */
#define SPEED_SPREAD 0.2        /* between the fastest host and the slowest */

static const char usage[] =
    "usage: scripts/bench simulated [HOSTS ITERATION_SECONDS [MICROSECONDS]]\n"
    "Hosts have 64 threads. MICROSECONDS is what the daemon adds to each lease (default 70):\n"
    "scripts/bench scale leases measures it.\n";

static double cpu_seconds(void)
{
    struct timespec time;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

/* With alpha given, every iteration trains the map, so the sums are at their largest. */
static struct run *make_run(double calls)
{
    char count[32];
    (void)snprintf(count, sizeof count, "%.0f", calls);
    struct job job;
    job_init(&job);
    set_option(&job, "method", "plus");
    set_option(&job, "alpha", "0.5");
    set_option(&job, "calls", count);
    set_option(&job, "warmup_iterations", "0");
    (void)snprintf(count, sizeof count, "%d", ITERATIONS);
    set_option(&job, "iterations", count);
    struct error error;
    struct run *run = run_new(&job, &(struct shape){.dims = 4, .components = 1}, NULL, &error);
    job_free(&job);
    require(run, &error);
    return run;
}

static void simulate(size_t hosts, double iteration_seconds, double message_seconds)
{
    struct world *world = world_new((struct farmer_options){.workers_come_and_go = true});
    world->cpu_clock = cpu_seconds;
    world->message_seconds = message_seconds;
    world->save_interval_seconds = SAVE_INTERVAL_SECONDS;
    double speed = 0;
    for (size_t i = 0; i < hosts; i++) {
        double slowness = 1 + SPEED_SPREAD * (double)(i * 37 % 101) / 100;
        world_join(world, (struct host_spec){THREADS, slowness, .delay_seconds = 2e-4});
        speed += THREADS / slowness;
    }
    world_add_job(world, 1, make_run(iteration_seconds * speed / POINT_SECONDS),
                  (struct task){.point_seconds = POINT_SECONDS});
    if (!world_run(world, 1, INFINITY) || world->tasks[1].iterations != ITERATIONS) {
        (void)fprintf(stderr, "the job did not finish\n");
        exit(1);
    }
    double leases = (double)world->leases;
    double seconds = world->tasks[1].ended_at;
    struct rusage used;
    getrusage(RUSAGE_SELF, &used);
    printf("%6zu %12.0f %11.3f %10.0f %12.2f %7.4f %16.0f %8.0f\n", hosts, iteration_seconds,
           ITERATIONS * iteration_seconds / seconds, leases, world->farmer_seconds / seconds,
           world->saving_seconds / seconds,
           leases / (world->farmer_seconds - leases * message_seconds),
           (double)used.ru_maxrss * 1024 / 1e6);
    (void)fflush(stdout);
    world_free(world);
}

int main(int argc, char **argv)
{
    double hosts = argc > 2 ? strtod(argv[1], NULL) : 0;
    double seconds = argc > 2 ? strtod(argv[2], NULL) : 0;
    double message_seconds = 1e-6 * (argc > 3 ? strtod(argv[3], NULL) : 70);
    if (argc > 1 && (argc > 4 || !(hosts >= 1 && hosts <= 1e6 && seconds > 0))) {
        printf("%s", usage);
        return strcmp(argv[1], "--help") == 0 ? 0 : 2;
    }
    printf("%d iterations of plus in 4 dimensions, on hosts of %d threads. Leases a second are\n"
           "of the farmer's CPU time alone. The peak memory includes the simulator's.\n\n"
           " hosts  iteration s  efficiency     leases  server busy  saving  leases a second  peak "
           "MB\n",
           ITERATIONS, THREADS);
    if (argc > 1) {
        simulate((size_t)hosts, seconds, message_seconds);
        return 0;
    }
    simulate(100, 10, message_seconds);
    simulate(1000, 10, message_seconds);
    simulate(10000, 10, message_seconds);
    simulate(10000, 100, message_seconds);
    return 0;
}
