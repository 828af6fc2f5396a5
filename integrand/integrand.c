#include "core/base/text.h"
#include "core/run/run.h"
#include "core/scaling/transform.h"
#include "integrand/compiled.h"
#include "integrand/float_mode.h"
#include "integrand/peaks.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bool compile(struct integrand *integrand, struct definition *definition, bool has_formula,
                    struct error *error)
{
    const struct shape *shape = &definition->shape;
    struct graph *graph = &definition->graph;
    size_t observed = definition->observed_count;
    node_id *outputs = calloc(shape->dims + shape->components + observed, sizeof *outputs);
    if (!outputs)
        return error_no_memory(error);
    integrand->shape = *shape;
    memcpy(integrand->ranges, definition->ranges, shape->dims * sizeof *integrand->ranges);
    integrand->volume = definition->volume;
    integrand->lacks_volume = definition->lacks_volume;
    integrand->is_logarithm = definition->is_logarithm;
    integrand->has_unit_jacobian = graph_equals(graph, definition->jacobian, 1);

    bool ok = true;
    if (has_formula) {
        for (size_t i = 0; i < shape->components; i++)
            outputs[i] = definition_weigh(definition, definition->components[i]);
        memcpy(outputs + shape->components, definition->observed, observed * sizeof *outputs);
        ok = program_compile(&integrand->values, graph, outputs, shape->components + observed,
                             error);
    } else if (observed > 0) {
        ok = program_compile(&integrand->observed, graph, definition->observed, observed, error);
    }
    memcpy(outputs, definition->points, shape->dims * sizeof *outputs);
    outputs[shape->dims] = definition->jacobian;
    ok = ok && program_compile(&integrand->points, graph, outputs, integrand_point_rows(integrand),
                               error);
    free(outputs);
    return ok;
}

struct integrand *integrand_new(const struct job *job, struct error *error)
{
    struct integrand *integrand = calloc(1, sizeof *integrand);
    struct definition *definition = calloc(1, sizeof *definition);
    bool ok = false;
    if (integrand && definition) {
        femode_t mode = float_mode_standard();
        ok = definition_read(definition, &integrand->names, job, error) &&
             compile(integrand, definition, job->formula != NULL, error);
        float_mode_restore(mode);
        integrand->native_outputs = definition->shape.components + job->observables.count;
        memcpy(integrand->binnings, definition->binnings, sizeof integrand->binnings);
        graph_free(&definition->graph);
    } else {
        error_no_memory(error);
    }
    free(definition);
    if (ok)
        return integrand;
    integrand_free(integrand);
    return NULL;
}

struct integrand *integrand_of_shape(const struct job *job, const struct shape *shape)
{
    struct error ignored;
    struct integrand *integrand = integrand_new(job, &ignored);
    if (integrand && shape_equal(&integrand->shape, shape))
        return integrand;
    integrand_free(integrand);
    return NULL;
}

struct integrand *integrand_for_edges(const struct job *job, const struct shape *shape)
{
    return has_numbered_bins(shape) ? integrand_of_shape(job, shape) : NULL;
}

void integrand_free(struct integrand *integrand)
{
    if (!integrand)
        return;
    for (size_t i = 0; i < MAX_DIMS; i++)
        free(integrand->names.axes[i]);
    for (size_t i = 0; i < MAX_OBSERVABLES; i++)
        free(integrand->names.observables[i]);
    for (size_t i = 0; i < MAX_HISTOGRAMS; i++) {
        free(integrand->names.histograms[i]);
        binning_free(&integrand->binnings[i]);
    }
    program_free(&integrand->observed);
    program_free(&integrand->points);
    program_free(&integrand->values);
    free(integrand);
}

const struct shape *integrand_shape(const struct integrand *integrand)
{
    return &integrand->shape;
}

bool integrand_reads_param(const struct integrand *integrand, size_t index)
{
    return integrand->names.param_is_read[index];
}

/* Native code may read any of them. */
static bool list_unused_params(const struct integrand *integrand, struct run *run,
                               struct error *error)
{
    const struct params *params = &run->job.params;
    struct text names = {0};
    for (size_t i = 0; run->job.formula && i < params->count; i++) {
        if (!integrand_reads_param(integrand, i))
            text_printf(&names, "%s%s", names.length > 0 ? ", " : "", params->names[i]);
    }
    if (names.data) {
        int length = (int)text_prefix(names.data, UNUSED_PARAMS_BYTES - sizeof "...");
        (void)snprintf(run->unused_params, UNUSED_PARAMS_BYTES, "%.*s%s", length, names.data,
                       names.data[length] ? "..." : "");
    }
    bool ok = !names.failed || error_no_memory(error);
    text_free(&names);
    return ok;
}

struct run *integrand_new_run(const struct integrand *integrand, const struct job *job,
                              const struct grid *grid, struct error *error)
{
    struct run *run = run_new(job, &integrand->shape, grid, error);
    if (!run ||
        (run_set_ranges(run, integrand->ranges, error) &&
         list_unused_params(integrand, run, error) && peaks_tell_run(integrand, run, error)))
        return run;
    run_free(run);
    return NULL;
}

const char *integrand_axis_name(const struct integrand *integrand, size_t axis)
{
    return integrand->names.axes[axis];
}

const char *integrand_histogram_name(const struct integrand *integrand, size_t histogram)
{
    return integrand->names.histograms[histogram];
}

const char *integrand_observable_name(const struct integrand *integrand, size_t observable)
{
    return integrand->names.observables[observable];
}

const struct binning *integrand_binning(const struct integrand *integrand, size_t histogram)
{
    return integrand ? &integrand->binnings[histogram] : NULL;
}

size_t integrand_native_outputs(const struct integrand *integrand)
{
    return integrand->native_outputs;
}

bool integrand_locate(const struct integrand *integrand, const struct scaling *scaling,
                      const double *unit, double *x, struct error *error)
{
    size_t dims = integrand->shape.dims;
    double *rows = calloc((dims + integrand_point_rows(integrand)) * LANES, sizeof *rows);
    if (!rows)
        return error_no_memory(error);
    struct machine machine;
    bool ok = machine_open(&machine, &integrand->points, SIMD_PORTABLE, error);
    if (ok) {
        double *points = rows + dims * LANES;
        femode_t mode = float_mode_standard();
        for (size_t axis = 0; axis < dims; axis++) {
            struct transform transform = transform_of(&integrand->ranges[axis],
                                                      scaling ? &scaling->axes[axis] : &plain_axis);
            rows[axis * LANES] = transform_place(&transform, unit[axis]);
        }
        machine_run(&machine, 1, rows, LANES, points, LANES);
        float_mode_restore(mode);
        for (size_t axis = 0; axis < dims; axis++)
            x[axis] = points[axis * LANES];
    }
    machine_close(&machine);
    free(rows);
    return ok;
}
