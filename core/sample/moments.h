/* Arrays of outputs and of their second moments, laid out as core/job/shape.h says, under scales.
 */
#ifndef CORE_SAMPLE_MOMENTS_H
#define CORE_SAMPLE_MOMENTS_H

#include "core/job/shape.h"

/* Where the moment of components a and b < a lies. */
static inline size_t pair_index(size_t outputs, size_t a, size_t b)
{
    return outputs + a * (a - 1) / 2 + b;
}

/* The component in whose scale an output is. */
static inline size_t output_component(const struct shape *shape, size_t output)
{
    if (output < shape->components)
        return output;
    const struct histogram_shape *histogram = shape->histograms;
    for (output -= shape->components; output >= histogram->bins; histogram++)
        output -= histogram->bins;
    return histogram->component;
}

/* Multiply what belongs to one component by 2^shift: in outputs, and in moments. */
void outputs_shift(const struct shape *shape, double *outputs, size_t component, int shift);
void moments_shift(const struct shape *shape, double *moments, size_t component, int shift);

/* Adds `factor` times the products of differences[outputs] to the moments. */
void moments_add_products(const struct shape *shape, double *moments, const double *differences,
                          double factor, bool with_bins);

#endif
