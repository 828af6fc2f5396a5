#include "core/job/shape.h"

#include <math.h>
#include <string.h>

bool shape_is_valid(const struct shape *shape)
{
    if (shape->dims < 1 || shape->dims > MAX_DIMS || shape->components < 1 ||
        shape->components > MAX_COMPONENTS || shape->histogram_count > MAX_HISTOGRAMS ||
        shape->event_columns > MAX_DIMS + MAX_OBSERVABLES + 1 || shape_is_imaginary(shape, 0))
        return false;
    for (size_t i = 0; i < shape->histogram_count; i++) {
        const struct histogram_shape *histogram = &shape->histograms[i];
        double range = histogram->high - histogram->low;
        if (histogram->bins < 1 || !isfinite(range) || range <= 0 ||
            histogram->weights > MAX_FILLS ||
            histogram->component >= (histogram->weights > 0 ? 1 : shape->components))
            return false;
    }
    return shape_outputs(shape) - shape->components <= MAX_HISTOGRAM_BINS;
}

bool shape_equal(const struct shape *a, const struct shape *b)
{
    if (a->dims != b->dims || a->components != b->components ||
        a->histogram_count != b->histogram_count || a->event_columns != b->event_columns ||
        memcmp(a->imaginary_parts, b->imaginary_parts, sizeof a->imaginary_parts) != 0)
        return false;
    for (size_t i = 0; i < a->histogram_count; i++) {
        const struct histogram_shape *x = &a->histograms[i];
        const struct histogram_shape *y = &b->histograms[i];
        if (x->low != y->low || x->high != y->high || x->bins != y->bins ||
            x->component != y->component || x->weights != y->weights ||
            x->is_numbered != y->is_numbered)
            return false;
    }
    return true;
}

size_t shape_columns(const struct shape *shape)
{
    size_t columns = (size_t)shape->components + shape->event_columns;
    for (size_t i = 0; i < shape->histogram_count; i++)
        columns += histogram_columns(&shape->histograms[i]);
    return columns;
}

size_t shape_outputs(const struct shape *shape)
{
    size_t outputs = shape->components;
    for (size_t i = 0; i < shape->histogram_count; i++)
        outputs += shape->histograms[i].bins;
    return outputs;
}

size_t shape_correlated(const struct shape *shape)
{
    return shape->components <= MAX_CORRELATED_COMPONENTS ? shape->components : 1;
}

size_t shape_moments(const struct shape *shape)
{
    size_t correlated = shape_correlated(shape);
    return shape_outputs(shape) + correlated * (correlated - 1) / 2;
}
