#include "python/glue/glue.h"

#include "client/library/objects.h"
#include "client/pages/report/report.h"
#include "proto/checkpoint.h"

#include <stdlib.h>

static int call_python(struct python_call call, void *data)
{
    call.answer = -1;
    ((const struct python_callback *)data)->function(&call);
    return call.answer;
}

int vf_python_batch(size_t count, const double *x, const double *weight, double *f, void *data)
{
    const struct python_callback *callback = data;
    if (callback->shortcut && callback->shortcut(count, x, f, callback->arguments) == 0)
        return 0;
    return call_python((struct python_call){.count = count, .x = x, .weight = weight, .f = f},
                       data);
}

int vf_python_progress(const vf_result *so_far, void *data)
{
    return call_python((struct python_call){.so_far = so_far}, data);
}

int vf_python_scan_progress(size_t ended, double share, void *data)
{
    return call_python((struct python_call){.count = ended, .share = share}, data);
}

int vf_python_fork(unsigned process, void *data)
{
    return call_python((struct python_call){.count = process}, data);
}

/* The number of dimensions goes as a size_t, which a function may declare as any integer. */
static double call_at_point(const double *x, void *data)
{
    const struct compiled_function *compiled = data;
    void (*function)(void) = compiled->function;
    switch (compiled->signature) {
    case OF_POINT_DATA:
        return ((vf_function *)function)(x, NULL);
    case OF_POINT_DIMS:
        return ((double (*)(const double *, size_t))function)(x, compiled->dims);
    case OF_DIMS_POINT:
        return ((double (*)(size_t, const double *))function)(compiled->dims, x);
    case OF_DIMS_POINT_DATA:
        return ((double (*)(size_t, const double *, void *))function)(compiled->dims, x, NULL);
    case OF_NUMBER:
        return ((double (*)(double))function)(x[0]);
    default:
        return ((double (*)(const double *))function)(x);
    }
}

static int call_on_batch(size_t count, const double *x, const double *weight, double *f, void *data)
{
    (void)weight;
    const struct compiled_function *compiled = data;
    return ((int (*)(size_t, const double *, double *))compiled->function)(count, x, f);
}

vf_status vf_python_set_compiled(vf_job *job, struct compiled_function *compiled)
{
    return compiled->signature == OF_BATCH ? vf_job_set_batch_function(job, call_on_batch, compiled)
                                           : vf_job_set_function(job, call_at_point, compiled);
}

void vf_python_allow_env(vf_job *job)
{
    job->gives_env = true;
}

size_t vf_python_dims(vf_job *job)
{
    struct error error;
    if (!job_is_sound(job, &error) || !job_check(&job->job, &job->error))
        return 0;
    struct integrand *integrand = integrand_new(&job->job, &job->error);
    size_t dims = integrand ? integrand_shape(integrand)->dims : 0;
    integrand_free(integrand);
    return dims;
}

void vf_python_free(void *memory)
{
    free(memory);
}

char *vf_python_report(const vf_result *result)
{
    struct error error;
    return report_page(result_unwrap(result), &error);
}

void *vf_python_checkpoint(const vf_result *result, size_t *size)
{
    struct bytes bytes = {0};
    struct error error;
    if (!result || !result->snapshot.run || !checkpoint_encode(&result->snapshot, &bytes, &error))
        return NULL;
    *size = bytes.size;
    return bytes.data;
}

const double *vf_python_grid(const vf_result *result, size_t *bins)
{
    const struct map *map = &result_unwrap(result)->map;
    *bins = map->bins;
    return map->edges;
}

int vf_python_is_imaginary(const vf_result *result, size_t component)
{
    return shape_is_imaginary(&result_unwrap(result)->shape, component);
}

double vf_python_last_share(const vf_result *result)
{
    const struct result *data = result_unwrap(result);
    double total = 0, last = 0;
    for (size_t i = 0; i < data->iteration_count; i++) {
        last = data->iterations[i].weight;
        total += data->iterations[i].warmup ? 0 : last;
    }
    return total > 0 ? last / total : 1;
}
