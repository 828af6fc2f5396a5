/* Callbacks in large batches, and in forked processes. */
#include "tests/library/jobs.h"

#include <errno.h>
#include <math.h>
#include <signal.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>
#include <vegasfarm/events.h>

#define PROCESSES 3

/* In memory that forked processes share. */
struct seen {
    atomic_size_t points, largest;
    atomic_int begun[PROCESSES], ended[PROCESSES];
    atomic_int in_parent, stuck;
    pid_t parent;
};

static struct seen *seen_new(void)
{
    struct seen *seen =
        mmap(NULL, sizeof *seen, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    REQUIRE(seen != MAP_FAILED);
    seen->parent = getpid();
    return seen;
}

/* The second component depends on the weight, so that the bits show whether that was right. */
static int two_components(size_t count, const double *x, const double *weight, double *f,
                          void *data)
{
    struct seen *seen = data;
    for (size_t i = 0; i < count; i++) {
        f[i] = exp(-x[i] - x[count + i] - x[2 * count + i]);
        f[count + i] = f[i] * weight[i];
    }
    seen->points += count;
    seen->in_parent += getpid() == seen->parent;
    for (size_t largest = seen->largest; count > largest;)
        if (atomic_compare_exchange_weak(&seen->largest, &largest, count))
            break;
    return 0;
}

/* Half of the range of y is empty, so that batches lose points. */
static vf_job *awkward_job(const char *method, struct seen *seen)
{
    vf_job *job = vf_job_new();
    vf_job_parse(job, "{\"variables\": [\"x=0:2\", \"y=0:max(0,1-x)\", \"z=0:inf\"],"
                      "\"components\": 2, \"histograms\": [\"h=x:0:1:5\"], \"calls\": 3000,"
                      "\"iterations\": 2, \"warmup_iterations\": 3, \"grain\": 700}");
    vf_job_set(job, "method", method);
    vf_job_set_batch_function(job, two_components, seen);
    return job;
}

static void check_no_children(void)
{
    CU_ASSERT(waitpid(-1, NULL, WNOHANG) < 0 && errno == ECHILD);
}

static void batches_and_processes_change_no_bit(void)
{
    static const char *const methods[] = {"classic", "plus", "sobol", "auto"};
    static const struct {
        size_t batch;
        unsigned threads, processes;
    } ways[] = {{1, 1, 0}, {333, 3, 0}, {SIZE_MAX, 1, 0}, {0, 1, 1}, {1000, 1, PROCESSES}};
    struct seen *seen = seen_new();
    for (size_t i = 0; i < sizeof methods / sizeof methods[0]; i++) {
        vf_job *job = awkward_job(methods[i], seen);
        seen->points = 0;
        vf_result *expected = integrate_well(job);
        const size_t points = seen->points;
        for (size_t way = 0; way < sizeof ways / sizeof ways[0]; way++) {
            seen->points = seen->largest = 0;
            seen->in_parent = 0;
            vf_job_set_batch_size(job, ways[way].batch);
            vf_job_set_threads(job, ways[way].threads);
            vf_job_set_processes(job, ways[way].processes);
            vf_result *result = integrate_well(job);
            CHECK(same_bits(result, expected) && seen->points == points &&
                      (seen->in_parent == 0) == (ways[way].processes > 0) &&
                      (ways[way].batch == 0 || seen->largest <= ways[way].batch),
                  "%s, way %zu", methods[i], way);
            vf_result_free(result);
        }
        vf_result_free(expected);
        vf_job_free(job);
    }
    check_no_children();
}

static void batches_grow_large(void)
{
    struct seen *seen = seen_new();
    vf_job *job = vf_job_new();
    vf_job_parse(job, "{\"variables\": [\"x[3]=0:1\"], \"components\": 2, \"method\": \"plus\","
                      "\"calls\": 40000, \"iterations\": 4, \"warmup_iterations\": 0}");
    vf_job_set_batch_function(job, two_components, seen);
    vf_job_set_batch_size(job, 4000);
    vf_result_free(integrate_well(job));
    CU_ASSERT(seen->largest == 4000);
    vf_job_free(job);
}

static int after_a_pause(size_t count, const double *x, const double *weight, double *f, void *data)
{
    (void)weight;
    usleep(110000); /* longer than a lease should be */
    memcpy(f, x, count * sizeof *f);
    return ++*(int *)data > 30;
}

static void batches_grow_however_long_a_call_takes(void)
{
    int calls = 0;
    vf_job *job = vf_job_new();
    vf_job_parse(job, "{\"variables\": [\"x=0:1\"], \"method\": \"plus\", \"calls\": 200,"
                      "\"grain\": 256, \"iterations\": 1, \"warmup_iterations\": 0}");
    vf_job_set_batch_function(job, after_a_pause, &calls);
    vf_job_set_batch_size(job, 4000);
    vf_result *result = integrate_well(job);
    calls = 0;
    vf_job *changes = vf_job_new();
    vf_job_set_batch_function(changes, after_a_pause, &calls);
    vf_job_set_batch_size(changes, 4000);
    vf_events *events = vf_sample(result, changes, 200, 0);
    CHECK(vf_events_status(events) == VF_OK, "%s", vf_events_message(events));
    vf_events_free(events);
    vf_job_free(changes);
    vf_result_free(result);
    vf_job_free(job);
}

static int fork_and_note(unsigned process, void *data)
{
    pid_t child = fork();
    if (child == 0)
        ((struct seen *)data)->begun[process]++;
    return child;
}

static void note_end(unsigned process, void *data)
{
    struct seen *seen = data;
    seen->ended[process] += getpid() != seen->parent;
}

static int fork_only_once(unsigned process, void *data)
{
    errno = EAGAIN;
    return process == 0 ? fork_and_note(process, data) : -1;
}

static void hooks_run_in_each_process(void)
{
    struct seen *seen = seen_new();
    vf_job *job = monomial_job("plus");
    vf_job_set_processes(job, PROCESSES);
    vf_job_set_process_hooks(job, fork_and_note, note_end, seen);
    vf_result *result = integrate_well(job);
    check_value(result, 0, MONOMIAL_INTEGRAL);
    for (unsigned i = 0; i < PROCESSES; i++)
        CHECK(seen->begun[i] == 1 && seen->ended[i] == 1, "process %u", i);
    vf_job_set_process_hooks(job, fork_only_once, NULL, seen);
    check_failure(vf_integrate(job), VF_RESOURCES, "cannot start process 2 of 3");
    check_no_children();
    vf_result_free(result);
    vf_job_free(job);
}

static double die(const double *x, void *data)
{
    (void)data;
    if (x[0] > 0.9)
        (void)raise(SIGKILL);
    return 1;
}

static int refuse(size_t count, const double *x, const double *weight, double *f, void *data)
{
    (void)count, (void)x, (void)weight, (void)data;
    f[0] = 0;
    return 7;
}

static void a_death_or_failure_is_reported(void)
{
    vf_job *job = monomial_job("plus");
    vf_job_set_processes(job, PROCESSES);
    vf_job_set_function(job, die, NULL);
    check_failure(vf_integrate(job), VF_INTEGRAND, "process was ended by SIGKILL");
    vf_job_set_batch_function(job, refuse, NULL);
    check_failure(vf_integrate(job), VF_INTEGRAND, "the callback returned 7");
    check_no_children();
    vf_job_free(job);
}

static double hang(const double *x, void *data)
{
    ((struct seen *)data)->stuck = 1;
    while (x[0] > 0)
        pause();
    return 0;
}

static int stop_once_stuck(const vf_result *so_far, void *data)
{
    (void)so_far;
    return ((struct seen *)data)->stuck;
}

static void cancelling_ends_a_process_that_hangs(void)
{
    struct seen *seen = seen_new();
    vf_job *job = monomial_job("plus");
    vf_job_set_processes(job, 2);
    vf_job_set_function(job, hang, seen);
    vf_job_set_progress(job, stop_once_stuck, seen);
    vf_result *result = vf_integrate(job);
    CU_ASSERT(vf_result_status(result) == VF_CANCELLED);
    check_no_children();
    vf_result_free(result);
    vf_job_free(job);
}

TEST_MAIN(TEST(batches_and_processes_change_no_bit), TEST(batches_grow_large),
          TEST(batches_grow_however_long_a_call_takes), TEST(hooks_run_in_each_process),
          TEST(a_death_or_failure_is_reported), TEST(cancelling_ends_a_process_that_hangs))
