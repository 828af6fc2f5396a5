/* One thread's evaluator: a formula's program, or the limits' program around native code. */
#include "core/base/number.h"
#include "integrand/float_mode.h"
#include "integrand/observer.h"
#include "integrand/scaler.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct instance {
    const struct integrand *integrand;
    struct machine machine;
    struct native native;
    struct observer observer;
    struct scaler scaler;
    double *points; /* for native code: the rows of integrand->points, then one of weights */
};

/* The batch as programs see it. */
static struct batch in_coordinates(struct instance *instance, const struct batch *batch)
{
    struct batch inner = *batch;
    if (batch->first_column == 0)
        inner.unit = scaler_place(&instance->scaler, batch);
    else if (!batch->is_bare && !instance->scaler.is_identity)
        inner.unit = instance->scaler.coordinates;
    return inner;
}

static bool evaluate_formula(void *self, const struct batch *batch, struct error *error)
{
    (void)error;
    struct instance *instance = self;
    /* Later columns may be made from earlier ones, so none is finished until all are there. */
    bool is_finished_later = scaler_prepare(&instance->scaler, batch);
    if (is_finished_later && batch->first_column > 0)
        return true;
    struct batch inner = in_coordinates(instance, batch);
    if (is_finished_later)
        inner.end_column = shape_columns(&instance->integrand->shape);
    if (instance->observer.integrand)
        observer_run_formula(&instance->observer, &instance->machine, &inner);
    else
        machine_run_part(&instance->machine, inner.count, inner.unit, inner.stride, inner.values,
                         inner.first_column, inner.end_column);
    if (is_finished_later)
        scaler_finish(&instance->scaler, batch);
    return true;
}

/* Native code never sees a point of an empty range, or of one whose limits are NaN. */
static bool is_real(double jacobian)
{
    return jacobian != 0 && !isnan(jacobian);
}

static size_t count_real(const double *jacobians, size_t count)
{
    size_t real = 0;
    for (size_t i = 0; i < count; i++)
        real += is_real(jacobians[i]);
    return real;
}

/* How a batch's points are laid out for native code, and which of them it gets. */
struct packing {
    size_t count, real;
    const double *jacobians;
};

/* Closes up rows in place, from `stride` apart to the real points alone. */
static void pack(const struct packing *packing, double *rows, size_t row_count, size_t stride)
{
    for (size_t row = 0; row < row_count && packing->real != stride; row++) {
        double *to = rows + row * packing->real;
        const double *from = rows + row * stride;
        if (packing->real == packing->count) {
            memmove(to, from, packing->count * sizeof *to);
            continue;
        }
        for (size_t i = 0; i < packing->count; i++)
            if (is_real(packing->jacobians[i]))
                *to++ = from[i];
    }
}

/* The reverse, with zeros for the points that were left out. */
static void unpack(const struct packing *packing, double *rows, size_t row_count, size_t stride)
{
    for (size_t row = row_count; packing->real != stride && row-- > 0;) {
        double *to = rows + row * stride;
        const double *from = rows + row * packing->real;
        if (packing->real == packing->count) {
            memmove(to, from, packing->count * sizeof *to);
            continue;
        }
        for (size_t i = packing->count, left = packing->real; i-- > 0;)
            to[i] = is_real(packing->jacobians[i]) ? from[--left] : 0;
    }
}

/* As definition_weigh does for a formula. */
static void apply_jacobians(const struct instance *instance, double *values,
                            const struct packing *packing)
{
    static const double no_scalars[MAX_SCALARS];
    kernel *const *kernels = instance->machine.kernels->of;
    if (!instance->integrand->is_logarithm) {
        kernels[OP_TIMES_JACOBIAN](values, values, packing->jacobians, values, no_scalars,
                                   packing->count);
        return;
    }
    _Alignas(LANES * sizeof(double)) double logs[MAX_BATCH];
    kernels[OP_LOG](logs, packing->jacobians, values, values, no_scalars, packing->count);
    for (size_t i = 0; i < packing->count; i++)
        values[i] += logs[i];
}

static bool call_native(const struct native *native, size_t count, const double *x,
                        const double *weight, double *f, struct error *error)
{
    femode_t mode = float_mode_standard();
    bool ok = native->evaluate(native->self, count, x, weight, f, error);
    float_mode_restore(mode);
    return ok;
}

static bool run_native(const struct instance *instance, const struct batch *batch, bool is_scaled,
                       struct error *error)
{
    const struct integrand *integrand = instance->integrand;
    const struct shape *shape = &integrand->shape;
    size_t stride = (batch->count + LANES - 1) / LANES * LANES;
    machine_run(&instance->machine, batch->count, batch->unit, batch->stride, instance->points,
                stride);

    struct packing packing = {batch->count, batch->count, instance->points + shape->dims * stride};
    const double *weight = batch->weight;
    if (!integrand->has_unit_jacobian || is_scaled) {
        double *weights = instance->points + integrand_point_rows(integrand) * stride;
        packing.real = count_real(packing.jacobians, batch->count);
        for (size_t i = 0; i < batch->count; i++)
            weights[i] = batch->weight[i] * packing.jacobians[i];
        for (size_t i = 0; is_scaled && i < batch->count; i++)
            weights[i] *= scaler_jacobian(&instance->scaler, i);
        pack(&packing, weights, 1, stride);
        weight = weights;
    }
    pack(&packing, instance->points, shape->dims, stride);
    double *outputs = observer_native_rows(&instance->observer, batch);
    if (packing.real > 0 &&
        !call_native(&instance->native, packing.real, instance->points, weight, outputs, error))
        return false;
    unpack(&packing, outputs, integrand->native_outputs, batch->stride);
    observer_take_native_rows(&instance->observer, batch);

    double *column = batch->values;
    for (size_t i = 0; i < shape->components; i++, column += batch->stride)
        if (!integrand->has_unit_jacobian)
            apply_jacobians(instance, column, &packing);
    return true;
}

static bool evaluate_native(void *self, const struct batch *batch, struct error *error)
{
    struct instance *instance = self;
    bool is_scaled = scaler_prepare(&instance->scaler, batch);
    struct batch inner = in_coordinates(instance, batch);
    if (!run_native(instance, &inner, is_scaled, error))
        return false;
    if (is_scaled)
        scaler_finish(&instance->scaler, batch);
    return true;
}

void integrand_describe(const struct integrand *integrand, const double *x, size_t stride,
                        char *out, size_t size)
{
    static const char rest[] = ", ...";
    for (size_t axis = 0, used = 0; axis < integrand->shape.dims; axis++) {
        char digits[NUMBER_BYTES];
        size_t length =
            (size_t)snprintf(out + used, size - used, "%s%s = %s", axis ? ", " : "",
                             integrand->names.axes[axis], number_format(x[axis * stride], digits));
        if (used + length + sizeof rest > size) {
            (void)snprintf(out + used, size - used, "%s", axis ? rest : "...");
            return;
        }
        used += length;
    }
}

static void describe(void *self, const struct batch *batch, size_t point, char *out, size_t size)
{
    const struct integrand *integrand = ((const struct instance *)self)->integrand;
    double x[MAX_DIMS];
    for (size_t axis = 0; axis < integrand->shape.dims; axis++)
        x[axis] = batch->unit[axis * batch->stride + point];
    struct error error;
    if (!integrand_locate(integrand, batch->scaling, x, x, &error)) {
        (void)snprintf(out, size, "an unknown point");
        return;
    }
    integrand_describe(integrand, x, 1, out, size);
}

bool integrand_open(const struct integrand *integrand, enum simd simd, const struct native *native,
                    struct evaluator *evaluator, struct error *error)
{
    struct instance *instance = calloc(1, sizeof *instance);
    *evaluator =
        (struct evaluator){instance, native ? evaluate_native : evaluate_formula, describe,
                           .ignores_weights = !native && integrand->shape.event_columns == 0,
                           .works_in_stages = !native};
    if (!instance)
        return error_no_memory(error);
    instance->integrand = integrand;
    bool ok = machine_open(&instance->machine, native ? &integrand->points : &integrand->values,
                           simd, error) &&
              observer_open(&instance->observer, integrand, simd, error) &&
              scaler_open(&instance->scaler, integrand, simd, error);
    if (ok && native) {
        size_t rows = integrand_point_rows(integrand) + 1;
        instance->native = *native;
        instance->points = aligned_alloc(LANES * sizeof(double), rows * MAX_BATCH * sizeof(double));
        ok = instance->points || error_no_memory(error);
    }
    if (!ok)
        integrand_close(evaluator);
    return ok;
}

void integrand_close(struct evaluator *evaluator)
{
    struct instance *instance = evaluator->self;
    if (instance) {
        machine_close(&instance->machine);
        observer_close(&instance->observer);
        scaler_close(&instance->scaler);
        free(instance->points);
        free(instance);
    }
    *evaluator = (struct evaluator){0};
}
