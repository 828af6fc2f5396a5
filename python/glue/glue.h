/* What the Python package needs beside <vegasfarm.h>. It is no public interface: the package holds
 * this library, and python/vegasfarm/_native.py mirrors this file. */
#ifndef PYTHON_GLUE_GLUE_H
#define PYTHON_GLUE_GLUE_H

#include <vegasfarm.h>

/* A call into Python. A signal's handler may raise an exception just as ctypes enters a callback,
 * whose return value is then undefined. So the answer is in here, and starts as a failure. */
struct python_call {
    size_t count;
    const double *x, *weight;
    double *f;
    const vf_result *so_far;
    double share;
    int answer;
};

typedef void python_function(struct python_call *call);

/* The data of the callbacks below. */
struct python_callback {
    python_function *function;
    /* For batches, compiled code that is tried first; or NULL. If it returns nonzero, Python does
     * the batch again, and so meets the exception. */
    int (*shortcut)(size_t count, const double *x, double *f, const double *arguments);
    const double *arguments;
};

VF_API int vf_python_batch(size_t count, const double *x, const double *weight, double *f,
                           void *data);
VF_API int vf_python_progress(const vf_result *so_far, void *data);
VF_API int vf_python_scan_progress(size_t ended, double share, void *data);
VF_API int vf_python_fork(unsigned process, void *data);

enum signature {
    OF_POINT,           /* double f(double *x) */
    OF_POINT_DATA,      /* double f(double *x, void *data) */
    OF_POINT_DIMS,      /* double f(double *x, int n) */
    OF_DIMS_POINT,      /* double f(int n, double *x) */
    OF_DIMS_POINT_DATA, /* double f(int n, double *x, void *data) */
    OF_NUMBER,          /* double f(double x) */
    OF_BATCH            /* int f(size_t count, double *x, double *f) */
};

struct compiled_function {
    void (*function)(void);
    size_t dims;
    enum signature signature;
};

/* Makes it the job's integrand. It must outlive the job. */
VF_API vf_status vf_python_set_compiled(vf_job *job, struct compiled_function *compiled);

/* Lets a callback's job have `env`, which the package gives to the callback itself. */
VF_API void vf_python_allow_env(vf_job *job);

/* The job's dimensions; or 0, and the job keeps the error. */
VF_API size_t vf_python_dims(vf_job *job);

/* These give NULL if the result has nothing of the kind. Release what they give with this. */
VF_API void vf_python_free(void *memory);
VF_API char *vf_python_report(const vf_result *result);
VF_API void *vf_python_checkpoint(const vf_result *result, size_t *size);

/* The grid, as edges[axis * (*bins + 1) + i] from 0 to 1. It lives as long as the result. */
VF_API const double *vf_python_grid(const vf_result *result, size_t *bins);
VF_API int vf_python_is_imaginary(const vf_result *result, size_t component);
/* The share that the last iteration has in the result. */
VF_API double vf_python_last_share(const vf_result *result);

#endif
