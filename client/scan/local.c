/* A scan in this process. Each point is a run of its own, and they share the threads: one each
 * while points wait to start, and more as the last ones are left. */
#include "client/driver/reporter.h"
#include "client/scan/scan.h"
#include "core/base/arithmetic.h"
#include "support/clock.h"
#include "support/file.h"
#include "support/hash.h"
#include "support/host.h"

#include <pthread.h>
#include <stdlib.h>
#include <sys/stat.h>

#define GROW_AFTER_SECONDS 0.3 /* a shorter run is not worth starting again on more threads */
#define LONGEST_FILE_NAME 200
#define STACK_BYTES (8U << 20)

/* A thread that runs one point after another. The first is the caller's. */
struct driver_thread {
    struct local_scan *local;
    pthread_t handle;
    uint32_t threads; /* that its point holds */
    double started_at, share;
    bool is_growing; /* its point was stopped, to go on with more threads */
};

struct local_scan {
    vf_scan *scan;
    scan_runner *runner; /* NULL for vf_integrate */
    void *context;
    vf_scan_function *function;
    void *data;
    double report_at;
    uint32_t threads;
    size_t driver_count;
    struct driver_thread *drivers;

    pthread_mutex_t mutex; /* guards the rest, and each driver's share */
    pthread_cond_t point_ended;
    size_t started, ended;
    uint32_t free_threads;
    bool stopped;
};

/* On the caller's thread, without the mutex. */
static void report_if_due(struct local_scan *local)
{
    if (!local->function || clock_seconds() < local->report_at)
        return;
    pthread_mutex_lock(&local->mutex);
    size_t ended = local->ended;
    double done = (double)ended;
    for (size_t i = 0; i < local->driver_count; i++)
        done += local->drivers[i].share;
    bool stopped = local->stopped;
    pthread_mutex_unlock(&local->mutex);
    stopped = stopped || local->function(ended, done / (double)local->scan->count, local->data);
    local->report_at = clock_seconds() + REPORT_INTERVAL_SECONDS;
    pthread_mutex_lock(&local->mutex);
    local->stopped = stopped;
    pthread_mutex_unlock(&local->mutex);
}

/* Takes free threads, if they are enough to make up for the new start. */
static bool try_to_grow(struct driver_thread *driver)
{
    struct local_scan *local = driver->local;
    if (local->started < local->scan->count ||
        clock_seconds() < driver->started_at + GROW_AFTER_SECONDS)
        return false;
    uint64_t fair = divide_up(local->threads, local->started - local->ended);
    uint32_t more = (uint32_t)min(local->free_threads, fair - min(fair, driver->threads));
    if (2 * more < driver->threads)
        return false;
    local->free_threads -= more;
    driver->threads += more;
    return true;
}

static int on_progress(const vf_result *so_far, void *data)
{
    struct driver_thread *driver = data;
    struct local_scan *local = driver->local;
    if (driver == local->drivers)
        report_if_due(local);
    pthread_mutex_lock(&local->mutex);
    driver->share = vf_result_progress(so_far);
    if (!driver->is_growing && vf_result_state(so_far) == VF_STATE_RUNNING)
        driver->is_growing = try_to_grow(driver);
    bool stop = local->stopped || driver->is_growing;
    pthread_mutex_unlock(&local->mutex);
    return stop;
}

/* Named for the point's values, so that a scan with further points finds those that it has. */
static char *checkpoint_path(const vf_scan *scan, size_t point, struct error *error)
{
    struct text name = {0};
    char hash[HASH_TEXT_BYTES];
    scan_describe(scan, point, &name);
    if (name.length > LONGEST_FILE_NAME && hash_text(name.data, name.length, hash, error)) {
        text_free(&name);
        text_append(&name, hash);
    }
    text_append(&name, ".vf");
    char *path = name.failed ? NULL : file_join(scan->job->checkpoint, name.data, error);
    text_free(&name);
    return path;
}

/* A run that goes on from its own snapshot keeps its bits. */
static vf_result *run_growing(struct driver_thread *driver, vf_job *job)
{
    vf_result *result = NULL;
    do {
        vf_result *earlier = result;
        if (earlier) {
            job->keep = VF_KEEP_RESULTS;
            job->earlier = earlier->snapshot;
        }
        job->has_threads = true;
        job->threads = driver->threads;
        driver->is_growing = false;
        driver->started_at = clock_seconds();
        result = vf_integrate(job);
        vf_result_free(earlier);
    } while (driver->is_growing && vf_result_state(result) == VF_STATE_CANCELLED);
    return result;
}

static vf_result *run_point(struct driver_thread *driver, size_t point)
{
    const struct local_scan *local = driver->local;
    const vf_scan *scan = local->scan;
    struct error error;
    error_no_memory(&error);
    vf_job job = *scan->job; /* which it borrows from, apart from the job and the path */
    job.progress = on_progress;
    job.progress_data = driver;
    job.checkpoint = job.checkpoint ? checkpoint_path(scan, point, &error) : NULL;
    bool ready = job_copy(&job.job, &scan->job->job, &error) &&
                 scan_set_params(scan, point, &job.job, &error) &&
                 (job.checkpoint || !scan->job->checkpoint);
    vf_result *result = !ready          ? result_of_failure(&error)
                        : local->runner ? local->runner(&job, local->context)
                                        : run_growing(driver, &job);
    job_free(&job.job);
    free(job.checkpoint);
    return result;
}

static bool start_point(struct driver_thread *driver, size_t *point)
{
    struct local_scan *local = driver->local;
    pthread_mutex_lock(&local->mutex);
    size_t waiting = local->stopped ? 0 : local->scan->count - local->started;
    if (waiting > 0) {
        *point = local->started++;
        driver->threads = (uint32_t)divide_up(local->free_threads, waiting);
        local->free_threads -= driver->threads;
    }
    pthread_mutex_unlock(&local->mutex);
    return waiting > 0;
}

static void *drive(void *argument)
{
    struct driver_thread *driver = argument;
    struct local_scan *local = driver->local;
    for (size_t point = 0; start_point(driver, &point);) {
        scan_keep_result(local->scan, point, run_point(driver, point));
        pthread_mutex_lock(&local->mutex);
        local->free_threads += driver->threads;
        local->ended++;
        driver->share = 0;
        pthread_cond_signal(&local->point_ended);
        pthread_mutex_unlock(&local->mutex);
        if (driver == local->drivers)
            report_if_due(local);
    }
    return NULL;
}

static void await_others(struct local_scan *local)
{
    for (bool running = true; running;) {
        struct timespec until;
        clock_gettime(CLOCK_MONOTONIC, &until);
        until.tv_nsec += (long)(1e9 * REPORT_INTERVAL_SECONDS);
        until.tv_sec += until.tv_nsec / 1000000000;
        until.tv_nsec %= 1000000000;
        pthread_mutex_lock(&local->mutex);
        running = local->ended < local->started;
        if (running)
            pthread_cond_timedwait(&local->point_ended, &local->mutex, &until);
        pthread_mutex_unlock(&local->mutex);
        if (running)
            report_if_due(local);
    }
}

/* Where threads cannot be had, fewer do the work. */
static void drive_all(struct local_scan *local)
{
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    for (size_t i = 0; i < local->driver_count; i++)
        local->drivers[i].local = local;
    size_t count = 1;
    while (count < local->driver_count && pthread_create(&local->drivers[count].handle, &attributes,
                                                         drive, &local->drivers[count]) == 0)
        count++;
    pthread_attr_destroy(&attributes);
    drive(local->drivers);
    await_others(local);
    while (--count > 0)
        pthread_join(local->drivers[count].handle, NULL);
}

static bool make_checkpoint_folder(const char *path, struct error *error)
{
    struct stat existing;
    if (stat(path, &existing) == 0 && !S_ISDIR(existing.st_mode))
        return error_set(error, ERROR_BAD_FILE,
                         "%s is a file, but a scan keeps its checkpoints in a folder", path);
    return file_make_folder(path, 0777, error);
}

static bool prepare(struct local_scan *local, struct error *error)
{
    const vf_job *job = local->scan->job;
    local->threads = 1;
    if ((!local->runner && !host_threads(job->threads, &local->threads, error)) ||
        (job->checkpoint && !make_checkpoint_folder(job->checkpoint, error)))
        return false;
    local->free_threads = local->threads;
    local->driver_count = min(local->threads, local->scan->count);
    local->drivers = calloc(local->driver_count, sizeof *local->drivers);
    return local->drivers || error_no_memory(error);
}

vf_status scan_integrate_with(vf_scan *scan, scan_runner *runner, void *context,
                              vf_scan_function *function, void *data)
{
    struct local_scan local = {
        .scan = scan, .runner = runner, .context = context, .function = function, .data = data};
    if (!scan_begin(scan) || !prepare(&local, &scan->error))
        return scan_end(scan, NULL);
    pthread_condattr_t monotonic;
    pthread_condattr_init(&monotonic);
    pthread_condattr_setclock(&monotonic, CLOCK_MONOTONIC);
    pthread_cond_init(&local.point_ended, &monotonic);
    pthread_condattr_destroy(&monotonic);
    pthread_mutex_init(&local.mutex, NULL);
    drive_all(&local);
    pthread_mutex_destroy(&local.mutex);
    pthread_cond_destroy(&local.point_ended);
    free(local.drivers);
    const struct error stop = {ERROR_CANCELLED, "the scan was stopped"};
    return scan_end(scan, local.stopped ? &stop : NULL);
}

vf_status vf_scan_integrate(vf_scan *scan, vf_scan_function *function, void *data)
{
    return scan_integrate_with(scan, NULL, NULL, function, data);
}
