/* The inside of struct integrand, which integrand.c makes and evaluator.c runs. */
#ifndef INTEGRAND_COMPILED_H
#define INTEGRAND_COMPILED_H

#include "integrand/definition/definition.h"
#include "integrand/formula/machine/program.h"
#include "integrand/integrand.h"

struct integrand {
    struct shape shape;
    struct names names;
    /* Gives the point's axes, then the Jacobian, then (without a formula) histograms' coordinates.
     */
    struct program points;
    /* Gives the columns of a batch's values. Empty without a formula. */
    struct program values;
    bool has_unit_jacobian;
};

static inline size_t integrand_point_rows(const struct integrand *integrand)
{
    const struct shape *shape = &integrand->shape;
    return shape->dims + 1 + (integrand->values.count > 0 ? 0 : shape->histogram_count);
}

#endif
