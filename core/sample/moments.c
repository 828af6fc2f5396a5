#include "core/sample/moments.h"

#include <math.h>

void outputs_shift(const struct shape *shape, double *outputs, size_t component, int shift)
{
    outputs[component] = ldexp(outputs[component], shift);
    double *bins = outputs + shape->components;
    for (size_t i = 0; i < shape->histogram_count; i++) {
        const struct histogram_shape *histogram = &shape->histograms[i];
        for (size_t bin = 0; histogram->component == component && bin < histogram->bins; bin++)
            bins[bin] = ldexp(bins[bin], shift);
        bins += histogram->bins;
    }
}

void moments_shift(const struct shape *shape, double *moments, size_t component, int shift)
{
    outputs_shift(shape, moments, component, 2 * shift);
    size_t correlated = shape_correlated(shape);
    size_t outputs = shape_outputs(shape);
    for (size_t other = 0; component < correlated && other < correlated; other++) {
        if (other == component)
            continue;
        size_t at = other < component ? pair_index(outputs, component, other)
                                      : pair_index(outputs, other, component);
        moments[at] = ldexp(moments[at], shift);
    }
}

void moments_add_products(const struct shape *shape, double *moments, const double *differences,
                          double factor, bool with_bins)
{
    size_t outputs = shape_outputs(shape);
    size_t correlated = shape_correlated(shape);
    for (size_t i = 0; i < (with_bins ? outputs : shape->components); i++)
        moments[i] += factor * differences[i] * differences[i];
    for (size_t a = 1; a < correlated; a++) {
        for (size_t b = 0; b < a; b++)
            moments[pair_index(outputs, a, b)] += factor * differences[a] * differences[b];
    }
}
