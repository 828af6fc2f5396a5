/* The public functions that read a result. */
#include "client/driver/checkpoint_file.h"
#include "client/json/result_json.h"
#include "client/library/objects.h"
#include "integrand/float_mode.h"

#include <math.h>
#include <stdlib.h>

/* The public numbers are the engine's, so one is cast to the other. */
#define SAME(public, internal) _Static_assert((int)(public) == (int)(internal), #public)
SAME(VF_OK, ERROR_NONE);
SAME(VF_BAD_JOB, ERROR_BAD_JOB);
SAME(VF_BAD_FILE, ERROR_BAD_FILE);
SAME(VF_NO_SUCH_JOB, ERROR_NO_SUCH_JOB);
SAME(VF_NON_FINITE, ERROR_NON_FINITE);
SAME(VF_INTEGRAND, ERROR_INTEGRAND);
SAME(VF_STORAGE, ERROR_STORAGE);
SAME(VF_UNREACHABLE, ERROR_UNREACHABLE);
SAME(VF_REFUSED, ERROR_REFUSED);
SAME(VF_CANCELLED, ERROR_CANCELLED);
SAME(VF_RESOURCES, ERROR_RESOURCES);
SAME(VF_PROTOCOL, ERROR_PROTOCOL);
SAME(VF_PROTOCOL + 1, ERROR_CODE_COUNT);
SAME(VF_STATE_QUEUED, JOB_QUEUED);
SAME(VF_STATE_RUNNING, JOB_RUNNING);
SAME(VF_STATE_DONE, JOB_DONE);
SAME(VF_STATE_FAILED, JOB_FAILED);
SAME(VF_STATE_CANCELLED, JOB_CANCELLED);
SAME(VF_STATE_CANCELLED + 1, JOB_STATE_COUNT);

static const struct result out_of_memory = {
    .state = JOB_FAILED,
    .failure = {ERROR_RESOURCES, "out of memory"},
};

vf_result *result_wrap(struct result *result)
{
    vf_result *wrapped = !result ? NULL : calloc(1, sizeof *wrapped);
    if (!wrapped)
        result_free(result);
    else
        wrapped->result = result;
    return wrapped;
}

vf_result *result_of_failure(const struct error *failure)
{
    struct result *result = calloc(1, sizeof *result);
    if (result) {
        result->state = JOB_FAILED;
        result->failure = *failure;
    }
    return result_wrap(result);
}

const struct result *result_unwrap(const vf_result *result)
{
    return !result ? &out_of_memory : result->result;
}

static vf_result *load(const char *path, struct error *error)
{
    struct snapshot snapshot = {0};
    if (!checkpoint_file_read(path, &snapshot, error))
        return result_of_failure(error);
    const enum job_state state = run_is_finished(snapshot.run) ? JOB_DONE : JOB_RUNNING;
    struct result *data = result_new(snapshot.run, state, error);
    if (data) {
        data->progress.calls = run_calls(snapshot.run);
        data->progress.expected_calls = run_expected_calls(snapshot.run);
    }
    vf_result *result = result_wrap(data);
    if (!result)
        snapshot_free(&snapshot);
    else
        result->snapshot = snapshot;
    return result;
}

vf_result *vf_result_load(const char *path)
{
    struct error error = {ERROR_BAD_FILE, "the checkpoint's path is NULL"};
    const femode_t mode = float_mode_standard();
    vf_result *result = !path ? result_of_failure(&error) : load(path, &error);
    float_mode_restore(mode);
    return result;
}

void vf_result_free(vf_result *result)
{
    if (!result)
        return;
    result_free(result->result);
    snapshot_free(&result->snapshot);
    free(result);
}

const char *vf_version(void)
{
    return VEGASFARM_VERSION;
}

const char *vf_status_name(vf_status status)
{
    if (status == VF_OK)
        return "ok";
    return (unsigned)status < ERROR_CODE_COUNT ? error_code_name((enum error_code)status)
                                               : "unknown";
}

vf_status vf_result_status(const vf_result *result)
{
    const struct result *data = result_unwrap(result);
    return data->state == JOB_CANCELLED ? VF_CANCELLED : (vf_status)data->failure.code;
}

const char *vf_result_message(const vf_result *result)
{
    const struct result *data = result_unwrap(result);
    return data->state == JOB_CANCELLED ? "the job was cancelled" : data->failure.message;
}

vf_state vf_result_state(const vf_result *result)
{
    return (vf_state)result_unwrap(result)->state;
}

uint64_t vf_result_id(const vf_result *result)
{
    return result_unwrap(result)->id;
}

size_t vf_result_components(const vf_result *result)
{
    return result_unwrap(result)->shape.components;
}

static const struct estimate unknown = {NAN, NAN, NAN, .has_log = false};

static const struct estimate *component_of(const vf_result *result, size_t component)
{
    const struct result *data = result_unwrap(result);
    return component < data->shape.components ? &data->outputs[component] : &unknown;
}

double vf_result_value(const vf_result *result, size_t component)
{
    return component_of(result, component)->value;
}

double vf_result_error(const vf_result *result, size_t component)
{
    return component_of(result, component)->error;
}

double vf_result_log_value(const vf_result *result, size_t component)
{
    const struct estimate *estimate = component_of(result, component);
    return estimate->has_log ? estimate->log_value : NAN;
}

double vf_result_log_error(const vf_result *result, size_t component)
{
    const struct estimate *estimate = component_of(result, component);
    return estimate->has_log ? estimate->log_error : NAN;
}

double vf_result_chi2_dof(const vf_result *result, size_t component)
{
    return component_of(result, component)->chi2_dof;
}

double vf_result_correlation(const vf_result *result, size_t a, size_t b)
{
    const struct result *data = result_unwrap(result);
    const size_t components = data->shape.components;
    if (!data->correlation || a >= components || b >= components)
        return NAN;
    return data->correlation[a * components + b];
}

double vf_result_q(const vf_result *result)
{
    return vf_result_components(result) == 0 ? NAN : result->result->q;
}

int vf_result_converged(const vf_result *result)
{
    return result_unwrap(result)->convergence == CONVERGENCE_MET;
}

uint64_t vf_result_calls(const vf_result *result)
{
    return result_unwrap(result)->calls;
}

size_t vf_result_iterations(const vf_result *result)
{
    return result_unwrap(result)->iteration_count;
}

double vf_result_progress(const vf_result *result)
{
    const struct result *data = result_unwrap(result);
    return progress_share(&data->progress, data->state);
}

size_t vf_result_bins(const vf_result *result, size_t histogram)
{
    const struct shape *shape = &result_unwrap(result)->shape;
    return histogram < shape->histogram_count ? shape->histograms[histogram].bins : 0;
}

static const struct estimate *bin_of(const vf_result *result, size_t histogram, size_t bin)
{
    if (bin >= vf_result_bins(result, histogram))
        return &unknown;
    size_t output = vf_result_components(result) + bin;
    for (size_t earlier = 0; earlier < histogram; earlier++)
        output += vf_result_bins(result, earlier);
    return &result->result->outputs[output];
}

double vf_result_bin_value(const vf_result *result, size_t histogram, size_t bin)
{
    return bin_of(result, histogram, bin)->value;
}

double vf_result_bin_error(const vf_result *result, size_t histogram, size_t bin)
{
    return bin_of(result, histogram, bin)->error;
}

size_t vf_result_warnings(const vf_result *result)
{
    return result_unwrap(result)->warning_count;
}

const char *vf_result_warning_code(const vf_result *result, size_t warning)
{
    const struct result *data = result_unwrap(result);
    return warning < data->warning_count ? warning_code_name(data->warnings[warning].code) : NULL;
}

const char *vf_result_warning_message(const vf_result *result, size_t warning)
{
    const struct result *data = result_unwrap(result);
    return warning < data->warning_count ? data->warnings[warning].message : NULL;
}

char *vf_result_json(const vf_result *result)
{
    const femode_t mode = float_mode_standard();
    char *json = result_json(result_unwrap(result));
    float_mode_restore(mode);
    return json;
}
