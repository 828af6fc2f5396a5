/* vegasfarm: adaptive Monte Carlo integration, in this process or on a farm.
 *
 *     static double f(const double *x, void *data) { return x[0] * x[1]; }
 *
 *     vf_job *job = vf_job_new();
 *     vf_job_set(job, "variables", "x[2]=0:1");
 *     vf_job_set_function(job, f, NULL);
 *     vf_result *result = vf_integrate(job);
 *     printf("%g +/- %g\n", vf_result_value(result, 0), vf_result_error(result, 0));
 *     vf_result_free(result);
 *     vf_job_free(job);
 *
 * The library never prints, exits or installs a signal handler. Each object is used by one thread
 * at a time, and different objects are independent. Strings and arrays are copied unless a
 * function says otherwise. Indices count from 0.
 *
 * One check at the end is enough. A job keeps its first error and hands it on to the result, and
 * every function takes NULL for an object, as the sign that memory ran out while it was made. */
#ifndef VEGASFARM_H
#define VEGASFARM_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#if defined(__GNUC__)
#define VF_API __attribute__((visibility("default")))
#else
#define VF_API
#endif

typedef struct vf_job vf_job;       /* what to integrate, and how */
typedef struct vf_result vf_result; /* how a job stands or ended, or why it could not start */
typedef struct vf_farm vf_farm;     /* a client of a vegasfarm-server */

/* Later versions may add codes. */
typedef enum vf_status {
    VF_OK = 0,
    VF_BAD_JOB = 1,     /* an option, a formula or an argument is wrong */
    VF_BAD_FILE = 2,    /* a file is missing, damaged, or belongs to another job */
    VF_NO_SUCH_JOB = 3, /* the farm has no job with that id */
    VF_NON_FINITE = 4,  /* the integrand gave NaN or infinity */
    VF_INTEGRAND = 5,   /* the integrand crashed or reported an error */
    VF_STORAGE = 6,     /* a write failed */
    VF_UNREACHABLE = 7, /* the farm does not answer */
    VF_REFUSED = 8,     /* the farm does not accept the key or the version */
    VF_CANCELLED = 9,   /* the job was stopped; the result so far is valid */
    VF_RESOURCES = 10,  /* memory, threads or descriptors ran out */
    VF_PROTOCOL = 11    /* the farm sent something malformed */
} vf_status;

typedef enum vf_state {
    VF_STATE_QUEUED = 0,
    VF_STATE_RUNNING = 1,
    VF_STATE_DONE = 2,
    VF_STATE_FAILED = 3,
    VF_STATE_CANCELLED = 4
} vf_state;

/* What a job keeps of an earlier result: the entry points of the classic vegas() routine. */
typedef enum vf_keep {
    VF_KEEP_NOTHING = 0, /* a cold start */
    VF_KEEP_GRID = 1,    /* any job of as many dimensions may follow */
    VF_KEEP_RESULTS = 2  /* the same job goes on, with a larger budget or a tighter tolerance */
} vf_keep;

/* Callbacks must return: no longjmp and no C++ exception may leave them. */

/* An integrand of one component, at the point x[dims]. */
typedef double vf_function(const double *x, void *data);

/* An integrand at `count` points: x[axis * count + i] in, f[component * count + i] out. The sum
 * of weight[i] times f over an iteration is its estimate, except under the sobol method, whose
 * iterations build on each other. Nonzero fails the job with VF_INTEGRAND. */
typedef int vf_batch_function(size_t count, const double *x, const double *weight, double *f,
                              void *data);

/* Called on the thread that called vf_integrate or vf_farm_wait: when iterations have ended, and
 * several times a second in between. `so_far` is valid during the call. Nonzero means stop. */
typedef int vf_progress_function(const vf_result *so_far, void *data);

/* For vf_job_set_process_hooks. The first calls fork(), and returns what that returned. */
typedef int vf_fork_function(unsigned process, void *data);
typedef void vf_process_function(unsigned process, void *data);

/* Such as "0.1.0". Within one version, a job and its seed decide every bit of the result. */
VF_API const char *vf_version(void);
/* The code as JSON results name it, such as "bad_job". */
VF_API const char *vf_status_name(vf_status status);

/* ---- Jobs ---- */

VF_API vf_job *vf_job_new(void);
VF_API void vf_job_free(vf_job *job);

/* A function that changes a job returns the job's first error, after which the job stays as it
 * is. This is that error's message, or "". The job owns it. */
VF_API const char *vf_job_message(const vf_job *job);

/* Sets any key of a job file from text: "formula", "calls", "rtol", "method", "seed" and so on.
 * "variables", "params" and "histograms" gain one item, such as "y=0:1-x" or "m=0.5". */
VF_API vf_status vf_job_set(vf_job *job, const char *key, const char *value);
VF_API vf_status vf_job_set_number(vf_job *job, const char *key, double value);
VF_API vf_status vf_job_set_param(vf_job *job, const char *name, double value);
/* Adds one axis. A limit may be INFINITY or -INFINITY. With a NULL name it is x1, x2 and so on. */
VF_API vf_status vf_job_add_variable(vf_job *job, const char *name, double low, double high);

/* Set the keys of a job file, from its path or from its text. */
VF_API vf_status vf_job_load(vf_job *job, const char *path);
VF_API vf_status vf_job_parse(vf_job *job, const char *json);

/* Make a callback the integrand, in place of a formula, plugin or command. It sees each point
 * once, and never one on a limit. A batch function fills as many as the key "components" says. */
VF_API vf_status vf_job_set_function(vf_job *job, vf_function *function, void *data);
VF_API vf_status vf_job_set_batch_function(vf_job *job, vf_batch_function *function, void *data);
/* Declares that the batch function which has been set does not use its weights. Then the method
 * may be one whose result is no weighted sum of the values, and that needs far fewer calls. */
VF_API vf_status vf_job_ignore_weights(vf_job *job);

/* Starts from a result of vf_integrate or vf_result_load, which may be freed afterwards. */
VF_API vf_status vf_job_start_from(vf_job *job, const vf_result *earlier, vf_keep keep);

/* ---- Integrating in this process ---- */

/* 0 means VEGASFARM_THREADS, or else every CPU that the process may use. That is the default,
 * except for a callback: it runs on the calling thread alone until more threads are asked for. */
VF_API vf_status vf_job_set_threads(vf_job *job, unsigned threads);

/* Gives a batch function up to `points` at a time, where it would get a few hundred. That pays if
 * each call is costly, and changes no bit. 0 is the default. */
VF_API vf_status vf_job_set_batch_size(vf_job *job, size_t points);

/* Runs a callback in so many forked processes instead of on threads, so that it need not be
 * thread-safe. What it changes stays in its process. One that dies fails the job with
 * VF_INTEGRAND, and none outlives vf_integrate. 0, the default, forks none. */
VF_API vf_status vf_job_set_processes(vf_job *job, unsigned processes);
/* `fork_process` takes the place of fork(), so that it can prepare each process. `end_process` runs
 * in each as it ends, unless it is stopped in the middle of a batch. Either may be NULL. */
VF_API vf_status vf_job_set_process_hooks(vf_job *job, vf_fork_function *fork_process,
                                          vf_process_function *end_process, void *data);

/* When `function` returns nonzero, vf_integrate returns the result so far as VF_CANCELLED. */
VF_API vf_status vf_job_set_progress(vf_job *job, vf_progress_function *function, void *data);

/* Saves the run to `path` as it goes and when it stops. If the file exists the run goes on from
 * there. A damaged file, or another job's, is refused and left as it is; but one callback cannot
 * be told from another. NULL turns checkpoints off. */
VF_API vf_status vf_job_set_checkpoint(vf_job *job, const char *path);

/* Runs the job to its end. The caller frees the result. */
VF_API vf_result *vf_integrate(const vf_job *job);

/* ---- Results ---- */

/* The result that a checkpoint holds: done, or running if there is more to do. The caller frees it.
 */
VF_API vf_result *vf_result_load(const char *path);
VF_API void vf_result_free(vf_result *result);

/* VF_OK unless the job failed or was cancelled, or the call that gave the result failed. */
VF_API vf_status vf_result_status(const vf_result *result);
/* The cause, or "". Like every string below but the JSON, it lives as long as the result. */
VF_API const char *vf_result_message(const vf_result *result);
VF_API vf_state vf_result_state(const vf_result *result);
/* The job's number on the farm; 0 outside it. */
VF_API uint64_t vf_result_id(const vf_result *result);

/* A number that is not known yet, or whose index is out of range, is NaN. */
VF_API size_t vf_result_components(const vf_result *result);
VF_API double vf_result_value(const vf_result *result, size_t component);
/* One standard deviation. */
VF_API double vf_result_error(const vf_result *result, size_t component);
/* Under log_integrand only: the value's logarithm, and the relative error. The two above are then
 * NaN where a double cannot hold them. */
VF_API double vf_result_log_value(const vf_result *result, size_t component);
VF_API double vf_result_log_error(const vf_result *result, size_t component);
/* Known for up to 64 components. */
VF_API double vf_result_correlation(const vf_result *result, size_t a, size_t b);
/* How well the iterations agree: chi-squared per degree of freedom, and for the first component
 * the probability of a larger one. NaN under the sobol method. */
VF_API double vf_result_chi2_dof(const vf_result *result, size_t component);
VF_API double vf_result_q(const vf_result *result);
/* 1 if the job has a tolerance and met it, otherwise 0. */
VF_API int vf_result_converged(const vf_result *result);

/* Evaluations and finished iterations so far, warm-up included. */
VF_API uint64_t vf_result_calls(const vf_result *result);
VF_API size_t vf_result_iterations(const vf_result *result);
/* A guess at the share of the work that is done, from 0 to 1. */
VF_API double vf_result_progress(const vf_result *result);

/* Histograms are numbered in the job's order. A bin's value is the integral over it. */
VF_API size_t vf_result_bins(const vf_result *result, size_t histogram);
VF_API double vf_result_bin_value(const vf_result *result, size_t histogram, size_t bin);
VF_API double vf_result_bin_error(const vf_result *result, size_t histogram, size_t bin);

/* Reasons to distrust the result: a code such as "sparse", and what to do. NULL past the last. */
VF_API size_t vf_result_warnings(const vf_result *result);
VF_API const char *vf_result_warning_code(const vf_result *result, size_t warning);
VF_API const char *vf_result_warning_message(const vf_result *result, size_t warning);

/* Everything, as `vegasfarm run --json` prints it. Release it with free(). NULL without memory. */
VF_API char *vf_result_json(const vf_result *result);

/* ---- Farms ---- */

/* The arguments are those of the flags --state DIR, --server HOST:PORT and --key FILE; each may
 * be NULL for the environment's or the default. Each request makes its own connection. */
VF_API vf_farm *vf_farm_new(const char *state, const char *server, const char *key_file);
VF_API void vf_farm_free(vf_farm *farm);

/* Each of these four gives a result that the caller frees. */

/* Queues a job with a formula, plugin or command. Its id is in the result. */
VF_API vf_result *vf_farm_submit(vf_farm *farm, const vf_job *job);
/* Lets a job go on. `changes` sets keys that a continued job may change: see docs/jobs.md. */
VF_API vf_result *vf_farm_extend(vf_farm *farm, uint64_t id, const vf_job *changes);
/* The job as it stands. */
VF_API vf_result *vf_farm_status(vf_farm *farm, uint64_t id);
/* Follows a job to its end, through restarts of the server. `function` may be NULL. When it
 * returns nonzero the job runs on, and the result is the job as it last stood. */
VF_API vf_result *vf_farm_wait(vf_farm *farm, uint64_t id, vf_progress_function *function,
                               void *data);

/* Stops a job and keeps its results. */
VF_API vf_status vf_farm_cancel(vf_farm *farm, uint64_t id);
/* Deletes a job that has ended. */
VF_API vf_status vf_farm_remove(vf_farm *farm, uint64_t id);
/* Writes a job's checkpoint. */
VF_API vf_status vf_farm_export(vf_farm *farm, uint64_t id, const char *path);
/* Why the last request failed, or "". Valid until the next one. */
VF_API const char *vf_farm_message(const vf_farm *farm);

#ifdef __cplusplus
}
#endif

#endif
