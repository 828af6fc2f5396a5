#include "integrand/observer.h"

#include <stdlib.h>
#include <string.h>

static double *new_rows(size_t count)
{
    size_t bytes = (count + 1) * MAX_BATCH * sizeof(double);
    double *rows = aligned_alloc(LANES * sizeof(double), bytes);
    return rows ? memset(rows, 0, bytes) : NULL;
}

bool observer_open(struct observer *observer, const struct integrand *integrand, enum simd simd,
                   struct error *error)
{
    const struct shape *shape = &integrand->shape;
    if (integrand->values.count > 0) {
        if (!has_numbered_bins(shape) && shape->event_columns == 0)
            return true;
        observer->integrand = integrand;
        observer->rows = new_rows(integrand->values.output_count);
        return observer->rows || error_no_memory(error);
    }
    if (shape_columns(shape) == shape->components && integrand->native_outputs == shape->components)
        return true;
    observer->integrand = integrand;
    observer->rows = new_rows(integrand->observed.output_count);
    observer->inputs = new_rows(shape->dims + integrand->native_outputs);
    if (!observer->rows || !observer->inputs)
        return error_no_memory(error);
    return integrand->observed.output_count == 0 ||
           machine_open(&observer->machine, &integrand->observed, simd, error);
}

void observer_close(struct observer *observer)
{
    machine_close(&observer->machine);
    free(observer->rows);
    free(observer->inputs);
}

/* Returns the row that follows them in `to`. */
static double *copy_rows(double *to, const double *from, size_t rows, const struct batch *batch)
{
    size_t padded_count = (batch->count + LANES - 1) / LANES * LANES;
    for (size_t row = 0; row < rows; row++, to += batch->stride, from += batch->stride)
        memcpy(to, from, padded_count * sizeof *to);
    return to;
}

static void fill_columns(const struct integrand *integrand, const double *components,
                         const double *observed, const struct batch *batch)
{
    const struct shape *shape = &integrand->shape;
    double *column = copy_rows(batch->values, components, shape->components, batch);
    for (size_t i = 0; i < shape->histogram_count; i++) {
        const struct histogram_shape *histogram = &shape->histograms[i];
        for (size_t at = 0; at < histogram_columns(histogram); at++, column += batch->stride) {
            bool is_coordinate = at % 2 == 0;
            if (is_coordinate && histogram->is_numbered)
                binning_number(&integrand->binnings[i], observed, batch->stride, batch->count,
                               column);
            else
                copy_rows(column, observed, 1, batch);
            observed += (is_coordinate ? integrand->binnings[i].axis_count : 1) * batch->stride;
        }
    }
    if (shape->event_columns > 0) {
        column = copy_rows(column, observed, shape->event_columns - 1, batch);
        copy_rows(column, batch->weight, 1, batch);
    }
}

void observer_run_formula(const struct observer *observer, const struct machine *machine,
                          const struct batch *batch)
{
    const double *observed = observer->rows + observer->integrand->shape.components * batch->stride;
    machine_run(machine, batch->count, batch->unit, batch->stride, observer->rows, batch->stride);
    fill_columns(observer->integrand, observer->rows, observed, batch);
}

double *observer_native_rows(const struct observer *observer, const struct batch *batch)
{
    return observer->integrand ? observer->inputs + observer->integrand->shape.dims * batch->stride
                               : batch->values;
}

void observer_take_native_rows(const struct observer *observer, const struct batch *batch)
{
    const struct integrand *integrand = observer->integrand;
    if (!integrand)
        return;
    if (integrand->observed.output_count > 0) {
        copy_rows(observer->inputs, batch->unit, integrand->shape.dims, batch);
        machine_run(&observer->machine, batch->count, observer->inputs, batch->stride,
                    observer->rows, batch->stride);
    }
    fill_columns(integrand, observer_native_rows(observer, batch), observer->rows, batch);
}
