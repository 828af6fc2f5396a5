/* Under log_integrand the engine sums f in units of e^level, with a level for each component. */
#ifndef CORE_SCALING_LEVEL_H
#define CORE_SCALING_LEVEL_H

#include "core/base/arithmetic.h"

/* A logarithm z above the level gives the value e^z. Past this ceiling it gives only
 * e^ceiling (1 + z - ceiling), which cannot overflow and still tells how far the level is off. */
#define LEVEL_CEILING 400.0

/* The z of a value. */
static inline double level_excess(double value)
{
    double logarithm = reproducible_log(value);
    if (logarithm <= LEVEL_CEILING)
        return logarithm;
    return LEVEL_CEILING + (value / reproducible_exp(LEVEL_CEILING) - 1);
}

#endif
