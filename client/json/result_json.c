#include "client/json/result_json.h"

#include "client/json/document.h"
#include "client/json/places.h"
#include "core/job/options.h"
#include "integrand/integrand.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static json_t *list_value(const struct strings *list)
{
    json_t *items = json_array();
    for (size_t i = 0; i < list->count; i++)
        items = document_append(items, document_text(list->items[i]));
    return items;
}

static json_t *params_value(const struct params *params)
{
    json_t *object = json_object();
    for (size_t i = 0; i < params->count; i++)
        object = document_put(object, params->names[i], document_number(params->values[i]));
    return object;
}

static json_t *option_value(const struct job *job, const struct option_info *info)
{
    const void *member = (const char *)job + info->offset;
    switch (info->kind) {
    case KIND_TEXT:
        return document_text(*(char *const *)member);
    case KIND_LIST:
        return list_value(member);
    case KIND_PARAMS:
        return params_value(member);
    case KIND_WHOLE:
        return document_count(*(const uint64_t *)member);
    case KIND_SIGNED:
        return json_integer(*(const int64_t *)member);
    case KIND_REAL:
        return document_number(*(const double *)member);
    case KIND_METHOD:
        return json_string(method_name(job->method));
    default:
        if (option_is_truth(info))
            return json_boolean(*(const bool *)member);
        return json_string(info->words[*(const bool *)member]);
    }
}

static json_t *job_value(const struct job *job)
{
    json_t *object = json_object();
    for (int i = 0; i < OPTION_COUNT; i++) {
        const struct option_info *info = option_info((enum option)i);
        if (job_has(job, (enum option)i))
            object = document_put(object, info->key, option_value(job, info));
    }
    return object;
}

char *job_json(const struct job *job)
{
    return document_print(job_value(job));
}

static struct estimate output(const struct result *result, size_t index)
{
    return result->outputs ? result->outputs[index]
                           : (struct estimate){NAN, NAN, NAN, .has_log = false};
}

static json_t *put_estimate(json_t *object, struct estimate estimate)
{
    object = document_put(object, "value", document_number(estimate.value));
    object = document_put(object, "error", document_number(estimate.error));
    if (!estimate.has_log)
        return object;
    object = document_put(object, "log_value", document_number(estimate.log_value));
    return document_put(object, "log_error", document_number(estimate.log_error));
}

static json_t *component_value(const struct result *result, size_t index)
{
    const struct strings *names = &result->job.component_names;
    json_t *object = json_object();
    if (index < names->count)
        object = document_put(object, "name", document_text(names->items[index]));
    return put_estimate(object, output(result, index));
}

static json_t *components_value(const struct result *result)
{
    json_t *components = json_array();
    for (size_t i = 0; i < result->shape.components; i++)
        components = document_append(components, component_value(result, i));
    return components;
}

static json_t *correlation_value(const struct result *result)
{
    if (!result->correlation)
        return json_null();
    size_t count = result->shape.components;
    json_t *rows = json_array();
    for (size_t i = 0; i < count; i++) {
        json_t *row = json_array();
        for (size_t j = 0; j < count; j++)
            row = document_append(row, document_number(result->correlation[i * count + j]));
        rows = document_append(rows, row);
    }
    return rows;
}

static json_t *edges_value(const struct bin_axis *axis)
{
    json_t *edges = json_array();
    for (size_t i = 0; i <= axis->bins; i++)
        edges = document_append(edges, document_number(axis->edges[i]));
    return edges;
}

static json_t *put_bin_logs(json_t *object, const struct estimate *bins, size_t count)
{
    json_t *values = json_array();
    json_t *errors = json_array();
    for (size_t bin = 0; bin < count; bin++) {
        values = document_append(values, document_number(bins[bin].log_value));
        errors = document_append(errors, document_number(bins[bin].log_error));
    }
    return document_put(document_put(object, "log_values", values), "log_errors", errors);
}

/* Its bins are the outputs from `first` on. */
static json_t *histogram_value(const struct result *result, size_t histogram,
                               const struct binning *binning, size_t first)
{
    const struct histogram_shape *shape = &result->shape.histograms[histogram];
    json_t *edges = binning ? edges_value(&binning->axes[0]) : json_array();
    json_t *values = json_array();
    json_t *errors = json_array();
    for (size_t bin = 0; !binning && bin <= shape->bins; bin++)
        edges = document_append(edges, document_number(histogram_edge(shape, bin)));
    for (size_t bin = 0; bin < shape->bins; bin++) {
        values = document_append(values, document_number(output(result, first + bin).value));
        errors = document_append(errors, document_number(output(result, first + bin).error));
    }
    char *name = job_histogram_name(&result->job, histogram);
    json_t *object = json_pack("{so so so so}", "name", name ? document_text(name) : NULL, "edges",
                               edges, "values", values, "errors", errors);
    free(name);
    if (output(result, first).has_log)
        object = put_bin_logs(object, result->outputs + first, shape->bins);
    if (binning && binning->axis_count > 1)
        object = document_put(object, "y_edges", edges_value(&binning->axes[1]));
    return object;
}

static json_t *histograms_value(const struct result *result)
{
    json_t *histograms = json_array();
    size_t first = result->shape.components;
    struct integrand *integrand = integrand_for_edges(&result->job, &result->shape);
    for (size_t i = 0; i < result->shape.histogram_count; i++) {
        histograms = document_append(
            histograms, histogram_value(result, i, integrand_binning(integrand, i), first));
        first += result->shape.histograms[i].bins;
    }
    integrand_free(integrand);
    return histograms;
}

json_t *method_value(enum method method)
{
    return method_can_sample(method) ? json_string(method_name(method)) : json_null();
}

json_t *convergence_value(enum convergence convergence)
{
    return convergence == CONVERGENCE_UNKNOWN ? json_null()
                                              : json_boolean(convergence == CONVERGENCE_MET);
}

json_t *progress_value(enum job_state state, const struct progress *progress)
{
    if (state != JOB_QUEUED && state != JOB_RUNNING)
        return json_null();
    json_t *object = json_object();
    object = document_put(object, "calls", document_count(progress->calls));
    object = document_put(object, "expected_calls", document_count(progress->expected_calls));
    object = document_put(object, "calls_per_second", document_number(progress->calls_per_second));
    object = document_put(object, "workers", document_count(progress->workers));
    return document_put(object, "waiting", document_optional_text(progress->waiting));
}

static json_t *iteration_value(const struct iteration *iteration)
{
    json_t *object = json_object();
    object = document_put(object, "warmup", json_boolean(iteration->warmup));
    object = document_put(object, "method", method_value(iteration->method));
    object = document_put(object, "calls", document_count(iteration->calls));
    object = document_put(object, "fractions", document_count(iteration->fractions));
    return put_estimate(object, iteration_estimate(iteration));
}

static json_t *iterations_value(const struct result *result)
{
    json_t *iterations = json_array();
    for (size_t i = 0; i < result->iteration_count; i++)
        iterations = document_append(iterations, iteration_value(&result->iterations[i]));
    return iterations;
}

static json_t *note_value(const char *code, const char *message)
{
    return json_pack("{ss so}", "code", code, "message", document_text(message));
}

static json_t *channel_value(const struct result *result, const struct integrand *integrand,
                             size_t channel)
{
    double x[MAX_CHANNEL_DIMS];
    bool is_known = place_of_channel(result, integrand, channel, x);
    json_t *centre = json_array();
    for (size_t axis = 0; axis < result->shape.dims; axis++)
        centre = document_append(centre, document_number(is_known ? x[axis] : NAN));
    return json_pack("{sf so}", "share", result->mixture->channels[channel].share, "centre",
                     centre);
}

static json_t *channels_value(const struct result *result)
{
    size_t order[MAX_DRAWN_CHANNELS];
    size_t count = channels_by_share(result, order);
    struct integrand *integrand =
        count > 0 ? integrand_of_shape(&result->job, &result->shape) : NULL;
    json_t *channels = json_array();
    for (size_t i = 0; i < count; i++)
        channels = document_append(channels, channel_value(result, integrand, order[i]));
    integrand_free(integrand);
    return channels;
}

static json_t *warnings_value(const struct result *result)
{
    json_t *warnings = json_array();
    for (size_t i = 0; i < result->warning_count; i++) {
        const struct warning *warning = &result->warnings[i];
        warnings = document_append(warnings,
                                   note_value(warning_code_name(warning->code), warning->message));
    }
    return warnings;
}

static json_t *put_findings(json_t *object, const struct result *result)
{
    struct estimate first = output(result, 0);
    object = put_estimate(object, first);
    object = document_put(object, "chi2_dof", document_number(first.chi2_dof));
    object = document_put(object, "q", document_number(result->q));
    object = document_put(object, "calls", document_count(result->calls));
    object = document_put(object, "converged", convergence_value(result->convergence));
    object = document_put(object, "method", method_value(result->method));
    object = document_put(object, "choice", document_optional_text(result->choice));
    object = document_put(object, "channels", channels_value(result));
    object = document_put(object, "components", components_value(result));
    object = document_put(object, "correlation", correlation_value(result));
    object = document_put(object, "histograms", histograms_value(result));
    object = document_put(object, "iterations", iterations_value(result));
    object = document_put(object, "warnings", warnings_value(result));
    object = document_put(object, "progress", progress_value(result->state, &result->progress));
    if (result->set_aside.workers > 0)
        object =
            document_put(object, "set_aside",
                         json_pack("{so so}", "workers", document_count(result->set_aside.workers),
                                   "message", document_text(result->set_aside.message)));
    object = document_put(object, "job", job_value(&result->job));
    object = document_put(object, "grid", document_optional_text(result->grid_hash));
    object = document_put(object, "version", json_string(VEGASFARM_VERSION));
    return document_put(object, "seconds", document_number(result->seconds));
}

char *result_json(const struct result *result)
{
    const struct error *failure = &result->failure;
    bool has_job = result_has_job(result);
    json_t *object = json_object();
    if (has_job || result->id)
        object = document_put(object, "id", result->id ? document_count(result->id) : json_null());
    object = document_put(object, "state", json_string(job_state_name(result->state)));
    if (result->state == JOB_FAILED)
        object = document_put(object, "failure",
                              note_value(error_code_name(failure->code), failure->message));
    return document_print(has_job ? put_findings(object, result) : object);
}
