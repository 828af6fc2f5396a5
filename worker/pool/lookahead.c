#include "worker/pool/lookahead.h"

#include "core/base/arithmetic.h"
#include "core/sample/sampler.h"
#include "integrand/float_mode.h"

#include <stdlib.h>
#include <string.h>

struct lookahead {
    struct native native;
    size_t dims, outputs, columns, most;
    struct sampler *sampler;
    struct evaluator collector; /* the limits around collect_points */

    /* What the second sampler has not drawn yet. */
    struct sample next;
    uint64_t next_point; /* in that fraction */
    uint64_t undrawn;

    /* The large batch. While it is drawn, the rows of `x` are `stride` apart. */
    size_t stride, count, taken;
    double *x, *weight, *f;
    double *unused_values;
};

size_t lookahead_points(const struct integrand *integrand, size_t wanted)
{
    if (wanted == 0)
        return MAX_BATCH;
    size_t numbers = integrand_shape(integrand)->dims + integrand_native_outputs(integrand);
    return min(wanted, MAX_LOOKAHEAD_NUMBERS / numbers);
}

static bool collect_points(void *self, size_t count, const double *x, const double *weight,
                           double *f, struct error *error)
{
    (void)error;
    struct lookahead *ahead = self;
    for (size_t axis = 0; axis < ahead->dims; axis++)
        memcpy(ahead->x + axis * ahead->stride + ahead->count, x + axis * count, count * sizeof *x);
    memcpy(ahead->weight + ahead->count, weight, count * sizeof *weight);
    memset(f, 0, ahead->outputs * count * sizeof *f);
    ahead->count += count;
    return true;
}

/* The values are made up, so the sampler must find no fault with them. */
static bool collect_batch(void *self, const struct batch *batch, struct error *error)
{
    const struct lookahead *ahead = self;
    bool collected = ahead->collector.evaluate(ahead->collector.self, batch, error);
    memset(batch->values, 0, ahead->columns * batch->stride * sizeof *batch->values);
    return collected;
}

static uint64_t fraction_points(struct sample sample, uint64_t fractions)
{
    return plan_fraction_start(sample.plan, sample.portion, sample.first_fraction + fractions) -
           plan_fraction_start(sample.plan, sample.portion, sample.first_fraction);
}

/* Native code never sees the points of an empty range, so `count` may end below `stride`. */
static bool draw(struct lookahead *ahead, struct error *error)
{
    struct evaluator evaluator = ahead->collector;
    evaluator.self = ahead;
    evaluator.evaluate = collect_batch;
    evaluator.describe = NULL;
    ahead->stride = min(ahead->most, ahead->undrawn);
    ahead->undrawn -= ahead->stride;
    ahead->count = ahead->taken = 0;
    for (uint64_t wanted = ahead->stride; wanted > 0;) {
        uint64_t left = fraction_points(ahead->next, 1) - ahead->next_point;
        uint64_t count = min(wanted, left);
        if (!sample_slice(ahead->sampler, ahead->next, ahead->next_point, count, &evaluator,
                          ahead->unused_values, error))
            return false;
        wanted -= count;
        ahead->next_point = count == left ? 0 : ahead->next_point + count;
        ahead->next.first_fraction += count == left;
    }
    for (size_t axis = 1; axis < ahead->dims && ahead->count < ahead->stride; axis++)
        memmove(ahead->x + axis * ahead->count, ahead->x + axis * ahead->stride,
                ahead->count * sizeof *ahead->x);
    return true;
}

static bool evaluate_next(struct lookahead *ahead, struct error *error)
{
    if (ahead->undrawn == 0)
        return error_set(error, ERROR_PROTOCOL, "a lease has more points than its slices");
    if (!draw(ahead, error))
        return false;
    bool evaluated =
        ahead->count == 0 || ahead->native.evaluate(ahead->native.self, ahead->count, ahead->x,
                                                    ahead->weight, ahead->f, error);
    (void)float_mode_standard();
    return evaluated;
}

static bool hand_over_values(void *self, size_t count, const double *x, const double *weight,
                             double *f, struct error *error)
{
    (void)x;
    (void)weight;
    struct lookahead *ahead = self;
    for (size_t done = 0; done < count;) {
        if (ahead->taken == ahead->count && !evaluate_next(ahead, error))
            return false;
        size_t part = min(count - done, ahead->count - ahead->taken);
        for (size_t output = 0; output < ahead->outputs; output++)
            memcpy(f + output * count + done, ahead->f + output * ahead->count + ahead->taken,
                   part * sizeof *f);
        ahead->taken += part;
        done += part;
    }
    return true;
}

struct lookahead *lookahead_new(const struct integrand *integrand, enum simd simd,
                                const struct native *native, size_t wanted, struct error *error)
{
    struct lookahead *ahead = calloc(1, sizeof *ahead);
    if (!ahead) {
        error_no_memory(error);
        return NULL;
    }
    ahead->native = *native;
    ahead->dims = integrand_shape(integrand)->dims;
    ahead->outputs = integrand_native_outputs(integrand);
    ahead->columns = shape_columns(integrand_shape(integrand));
    ahead->most = lookahead_points(integrand, wanted);
    ahead->sampler = sampler_new(simd);
    ahead->x = malloc(ahead->most * ahead->dims * sizeof(double));
    ahead->weight = malloc(ahead->most * sizeof(double));
    ahead->f = malloc(ahead->most * ahead->outputs * sizeof(double));
    ahead->unused_values = malloc(ahead->most * ahead->columns * sizeof(double));
    if (!ahead->sampler || !ahead->x || !ahead->weight || !ahead->f || !ahead->unused_values)
        error_no_memory(error);
    else if (integrand_open(integrand, simd, &(struct native){ahead, collect_points},
                            &ahead->collector, error))
        return ahead;
    lookahead_free(ahead);
    return NULL;
}

void lookahead_free(struct lookahead *lookahead)
{
    if (!lookahead)
        return;
    integrand_close(&lookahead->collector);
    sampler_free(lookahead->sampler);
    free(lookahead->x);
    free(lookahead->weight);
    free(lookahead->f);
    free(lookahead->unused_values);
    free(lookahead);
}

struct native lookahead_native(struct lookahead *lookahead)
{
    return (struct native){lookahead, hand_over_values};
}

void lookahead_begin(struct lookahead *lookahead, const struct plan *plan,
                     const struct lease *lease)
{
    lookahead->next = (struct sample){plan, &lease->portion, lease->portion.first_fraction};
    bool is_slice = lease->slice_count > 0;
    lookahead->next_point = is_slice ? lease->slice_first : 0;
    lookahead->undrawn = is_slice ? lease->slice_count
                                  : fraction_points(lookahead->next, lease->portion.fraction_count);
    lookahead->count = lookahead->taken = 0;
}
