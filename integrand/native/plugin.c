#include "integrand/native/plugin.h"

#include "integrand/native/crash_site.h"
#include "integrand/native/family.h"
#include "integrand/native/loader.h"

#include <dlfcn.h>
#include <errno.h>
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef int setup_function(size_t dims, size_t components, size_t params, const char *const names[],
                           const double values[]);

/* The batch that vf_batch has now. Copying each one to the trace would slow a fast plugin. */
static struct {
    struct plugin_trace *trace;
    const double *x;
    size_t dims;
} current;

static void trace_whole_batch(void)
{
    struct plugin_trace *trace = current.trace;
    if (!trace || trace->count > MAX_BATCH)
        return;
    memcpy(trace->x, current.x, current.dims * trace->count * sizeof *trace->x);
    trace->has_whole_batch = true;
}

/* C has no cast from an object pointer to a function pointer. */
static void find_function(void *library, const char *name, void *function)
{
    void *address = dlsym(library, name);
    memcpy(function, &address, sizeof address);
}

static void *load(const struct job *job, struct fault *fault)
{
    /* Without a slash in it, dlopen would look for the name among the system's libraries. */
    char path[PATH_MAX];
    if (!realpath(job->plugin, path)) {
        fault_set(fault, ANSWER_UNABLE, "cannot load the plugin %s: %s", job->plugin,
                  strerror(errno));
        return NULL;
    }
    void *library = loader_open(path);
    if (!library)
        fault_set(fault, ANSWER_UNABLE, "cannot load the plugin: %s", dlerror());
    return library;
}

static bool find_integrand(struct plugin *plugin, void *library)
{
    find_function(library, "vf_batch", &plugin->batch);
    find_function(library, "vf_point", &plugin->point);
    if (plugin->batch)
        return true;
    if (!plugin->point)
        return fault_set(plugin->fault, ANSWER_FAILED,
                         "the plugin exports neither vf_point nor vf_batch: in C++ declare it "
                         "extern \"C\", and in Fortran bind(C)");
    uint32_t components = integrand_shape(plugin->integrand)->components;
    if (components == 1 && integrand_native_outputs(plugin->integrand) > 1)
        return fault_set(plugin->fault, ANSWER_FAILED,
                         "the job has observables, but the plugin's vf_point gives one value: use "
                         "vf_batch");
    return components == 1 ||
           fault_set(plugin->fault, ANSWER_FAILED,
                     "the job has %u components, but the plugin's vf_point gives one: use vf_batch",
                     components);
}

static bool set_up(struct plugin *plugin, void *library, const struct params *params)
{
    setup_function *setup;
    find_function(library, "vf_setup", &setup);
    if (!setup)
        return true;
    const struct shape *shape = integrand_shape(plugin->integrand);
    int status = setup(shape->dims, shape->components, params->count,
                       (const char *const *)params->names, params->values);
    return status == 0 ||
           fault_set(plugin->fault, ANSWER_UNABLE,
                     "the plugin's vf_setup returned %d for this job (dimensions: %u, components: "
                     "%u, parameters: %zu)",
                     status, shape->dims, shape->components, params->count);
}

bool plugin_open(struct plugin *plugin, const struct job *job)
{
    plugin->trace->stage = PLUGIN_LOADING;
    crash_site_watch(plugin->trace->code, sizeof plugin->trace->code, trace_whole_batch);
    void *library = load(job, plugin->fault);
    if (!library || !find_integrand(plugin, library))
        return false;
    crash_site_within(library);
    plugin->trace->stage = PLUGIN_SETTING_UP;
    bool ready = set_up(plugin, library, &job->params);
    plugin->mode = float_mode_standard();
    plugin->trace->stage = PLUGIN_IDLE;
    return ready;
}

/* Returns false if the lease was revoked. */
static bool call_point(const struct plugin *plugin, size_t count, const double *x, double *f)
{
    size_t dims = integrand_shape(plugin->integrand)->dims;
    double *point = plugin->trace->x;
    plugin->trace->count = 1;
    for (size_t i = 0; i < count; i++) {
        if (atomic_load_explicit(plugin->revoked, memory_order_relaxed))
            return false;
        for (size_t axis = 0; axis < dims; axis++)
            point[axis] = x[axis * count + i];
        f[i] = plugin->point(point);
    }
    return true;
}

static int call_batch(const struct plugin *plugin, size_t count, const double *x, double *f)
{
    const struct shape *shape = integrand_shape(plugin->integrand);
    plugin->trace->count = count;
    for (size_t axis = 0; axis < shape->dims; axis++)
        plugin->trace->x[axis * count] = x[axis * count];
    /* An output that the plugin forgets must not pass for a value. */
    for (size_t output = 1; output < integrand_native_outputs(plugin->integrand); output++)
        for (size_t i = 0; i < count; i++)
            f[output * count + i] = NAN;
    current.x = x;
    current.dims = shape->dims;
    current.trace = plugin->trace;
    int status = plugin->batch(count, x, f);
    current.trace = NULL;
    return status;
}

/* The first point that fails when it is alone, or `count`. */
static size_t find_failing_point(const struct plugin *plugin, size_t count, const double *x,
                                 double *f)
{
    size_t dims = integrand_shape(plugin->integrand)->dims, i = 0;
    double point[MAX_DIMS] = {0};
    for (; i < count && count > 1; i++) {
        for (size_t axis = 0; axis < dims; axis++)
            point[axis] = x[axis * count + i];
        if (call_batch(plugin, 1, point, f) != 0)
            break;
    }
    return i;
}

bool plugin_evaluate(void *self, size_t count, const double *x, const double *weight, double *f,
                     struct error *error)
{
    (void)weight;
    struct plugin *plugin = self;
    plugin->trace->stage = PLUGIN_EVALUATING;
    float_mode_restore(plugin->mode);
    bool wanted = plugin->batch || call_point(plugin, count, x, f);
    int status = plugin->batch ? call_batch(plugin, count, x, f) : 0;
    size_t culprit = status != 0 ? find_failing_point(plugin, count, x, f) : count;
    plugin->mode = float_mode_standard();
    plugin->trace->stage = PLUGIN_IDLE;

    if (status == 0)
        return wanted || error_set(error, ERROR_CANCELLED, "the lease was revoked");
    char point[POINT_TEXT_BYTES];
    integrand_describe(plugin->integrand, x + culprit % count, count, point, sizeof point);
    fault_set(plugin->fault, ANSWER_FAILED, "the plugin's vf_batch returned %d %s %s", status,
              culprit < count ? "at" : "in a batch that began at", point);
    *error = plugin->fault->error;
    return false;
}

void plugin_explain(const struct integrand *integrand, const struct plugin_trace *trace, int status,
                    struct fault *fault)
{
    const char *when = "between evaluations";
    char point[POINT_TEXT_BYTES] = "", ending[FAMILY_ENDING_BYTES];
    if (trace->stage == PLUGIN_LOADING) {
        when = "while it was being loaded";
    } else if (trace->stage == PLUGIN_SETTING_UP) {
        when = "during vf_setup";
    } else if (trace->stage == PLUGIN_EVALUATING && trace->count <= MAX_BATCH) {
        when = trace->count == 1 ? "at " : "in a batch that began at ";
        integrand_describe(integrand, trace->x, trace->count, point, sizeof point);
    }
    fault_set(fault, ANSWER_CRASHED, "the plugin %s %s%s%s%.*s", family_ending(status, ending),
              when, point, trace->code[0] != '\0' ? ", in " : "", CODE_TEXT_BYTES - 1, trace->code);
}
