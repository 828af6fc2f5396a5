#include "integrand/scaler.h"

#include "core/base/arithmetic.h"

#include <stdlib.h>
#include <string.h>

/* Where the Jacobians of several axes come to more than doubles hold, so may the integrand. */
#define EXTREME_SLOPE 1e290

static double *new_rows(size_t count)
{
    return aligned_alloc(LANES * sizeof(double), count * MAX_BATCH * sizeof(double));
}

static void work_out(struct scaler *scaler)
{
    const struct integrand *integrand = scaler->integrand;
    int exponent = 0;
    double mantissa = 1 / frexp(fabs(integrand->volume), &exponent);
    exponent = -exponent;
    scaler->is_identity = true;
    scaler->has_jacobian = integrand->lacks_volume;
    for (size_t axis = 0; axis < integrand->shape.dims; axis++) {
        struct transform *transform = &scaler->transforms[axis];
        *transform = transform_of(&integrand->ranges[axis], &scaler->axes[axis]);
        bool is_even = transform->form == FORM_EVEN && !transform->is_stretched;
        scaler->has_jacobian = scaler->has_jacobian || !is_even;
        scaler->is_identity = scaler->is_identity && is_even && !transform->is_reversed &&
                              transform->ends[SIDE_LOW] == 0 && transform->ends[SIDE_HIGH] == 1;
        int own = 0;
        mantissa = frexp(mantissa * transform->size, &own);
        exponent += own;
    }
    int first = abs(exponent) < 200 ? exponent : exponent / 2;
    scaler->factors[0] = ldexp(mantissa, first);
    scaler->factors[1] = ldexp(1, exponent - first);
    scaler->log_factor = reproducible_log(mantissa) + exponent * M_LN2;
}

bool scaler_open(struct scaler *scaler, const struct integrand *integrand, enum simd simd,
                 struct error *error)
{
    size_t dims = integrand->shape.dims;
    *scaler = (struct scaler){.integrand = integrand,
                              .transform_kernel = SIMD_PICK(simd, transform_kernel),
                              .kernel = SIMD_PICK(simd, scaler_kernel),
                              .coordinates = new_rows(dims),
                              .slopes = new_rows(1),
                              .axes = calloc(dims, sizeof *scaler->axes),
                              .transforms = calloc(dims, sizeof *scaler->transforms)};
    if (!scaler->coordinates || !scaler->slopes || !scaler->axes || !scaler->transforms)
        return error_no_memory(error);
    for (size_t axis = 0; axis < dims; axis++)
        scaler->axes[axis] = plain_axis;
    work_out(scaler);
    return true;
}

void scaler_close(struct scaler *scaler)
{
    free(scaler->coordinates);
    free(scaler->slopes);
    free(scaler->axes);
    free(scaler->transforms);
}

static bool same_transform(const struct scaling_axis *a, const struct scaling_axis *b)
{
    return a->centre == b->centre && a->scale == b->scale &&
           a->powers[SIDE_LOW] == b->powers[SIDE_LOW] &&
           a->powers[SIDE_HIGH] == b->powers[SIDE_HIGH];
}

bool scaler_prepare(struct scaler *scaler, const struct batch *batch)
{
    if (batch->is_bare)
        return false;
    bool has_changed = false;
    for (size_t axis = 0; axis < scaler->integrand->shape.dims; axis++) {
        const struct scaling_axis *wanted =
            batch->scaling ? &batch->scaling->axes[axis] : &plain_axis;
        if (!same_transform(wanted, &scaler->axes[axis])) {
            scaler->axes[axis] = *wanted;
            has_changed = true;
        }
    }
    if (has_changed)
        work_out(scaler);
    return scaler->has_jacobian || scaler->integrand->is_logarithm;
}

const double *scaler_place(struct scaler *scaler, const struct batch *batch)
{
    if (batch->is_bare)
        return batch->unit;
    if (scaler->has_jacobian || scaler->integrand->is_logarithm) {
        for (size_t i = 0; i < MAX_BATCH; i++)
            scaler->slopes[i] = 1;
    }
    if (scaler->is_identity)
        return batch->unit;
    for (size_t axis = 0; axis < scaler->integrand->shape.dims; axis++)
        scaler->transform_kernel->place(
            &scaler->transforms[axis], batch->unit + axis * batch->stride,
            scaler->coordinates + axis * batch->stride, scaler->slopes, batch->count);
    return scaler->coordinates;
}

static bool has_died_out(const struct scaler *scaler, const struct batch *batch, size_t point)
{
    double slope = scaler->slopes[point];
    if (!scaler->integrand->is_logarithm && (slope > EXTREME_SLOPE || slope < 1 / EXTREME_SLOPE))
        return true;
    const double *coordinates = scaler->is_identity ? batch->unit : scaler->coordinates;
    for (size_t axis = 0; axis < scaler->integrand->shape.dims; axis++) {
        const double *alive = batch->scaling->axes[axis].alive;
        double place = coordinates[axis * batch->stride + point];
        if (place < alive[SIDE_LOW] || place > alive[SIDE_HIGH])
            return true;
    }
    return false;
}

static void forgive(const struct scaler *scaler, const struct batch *batch, double *values)
{
    for (size_t i = 0; batch->scaling && i < batch->count; i++) {
        if (!isfinite(values[i]) && has_died_out(scaler, batch, i))
            values[i] = 0;
    }
}

static void weigh(const struct scaler *scaler, const struct batch *batch, size_t column)
{
    double *values = batch->values + column * batch->stride;
    if (!scaler->kernel->weigh(values, scaler->slopes, scaler->factors, batch->count))
        forgive(scaler, batch, values);
}

static void raise_all(const struct scaler *scaler, const struct batch *batch)
{
    const struct scaling *scaling = batch->scaling;
    scaler->kernel->take_logs(scaler->slopes, batch->count);
    for (size_t i = 0; i < scaler->integrand->shape.components; i++) {
        double *values = batch->values + i * batch->stride;
        double level = scaling && i < scaling->components ? scaling->parts[i].level : 0;
        if (!scaler->kernel->raise(values, scaler->slopes, scaler->log_factor - level,
                                   batch->count))
            forgive(scaler, batch, values);
    }
}

void scaler_finish(struct scaler *scaler, const struct batch *batch)
{
    const struct shape *shape = &scaler->integrand->shape;
    if (scaler->integrand->is_logarithm) {
        raise_all(scaler, batch);
        return;
    }
    size_t column = 0;
    for (; column < shape->components; column++)
        weigh(scaler, batch, column);
    for (size_t i = 0; i < shape->histogram_count; i++) {
        for (size_t fill = 0; fill < shape->histograms[i].weights; fill++)
            weigh(scaler, batch, column + 2 * fill + 1);
        column += histogram_columns(&shape->histograms[i]);
    }
}
