/* The inside of struct integrand, which integrand.c makes and evaluator.c runs. */
#ifndef INTEGRAND_COMPILED_H
#define INTEGRAND_COMPILED_H

#include "integrand/definition/definition.h"
#include "integrand/formula/machine/program.h"
#include "integrand/integrand.h"

struct integrand {
    struct shape shape;
    struct names names;
    struct binning binnings[MAX_HISTOGRAMS];
    size_t native_outputs;
    /* Gives the point's axes, then the Jacobian. */
    struct program points;
    /* Gives the components, then the definition's `observed`. Empty without a formula. */
    struct program values;
    /* Gives the latter alone, from the coordinates and native code's outputs. Empty with a formula.
     */
    struct program observed;
    bool has_unit_jacobian;
    /* As in struct definition. */
    struct range ranges[MAX_DIMS];
    double volume;
    bool lacks_volume, is_logarithm;
};

static inline size_t integrand_point_rows(const struct integrand *integrand)
{
    return (size_t)integrand->shape.dims + 1;
}

static inline bool has_numbered_bins(const struct shape *shape)
{
    for (size_t i = 0; i < shape->histogram_count; i++) {
        if (shape->histograms[i].is_numbered)
            return true;
    }
    return false;
}

#endif
