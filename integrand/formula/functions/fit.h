/* Functions that are fitted piece by piece with Chebyshev series. For vector sources only. */
#ifndef INTEGRAND_FORMULA_FUNCTIONS_FIT_H
#define INTEGRAND_FORMULA_FUNCTIONS_FIT_H

#include "integrand/formula/functions/lanes.h"

/* A fit is a list of these in rising order, which ends with a count of 0. */
struct piece {
    double low, high;
    size_t count;
    const double *terms;
};

#include "integrand/formula/functions/fits.inc"

/* Clenshaw's recurrence. */
static inline vdouble piece_at(const struct piece *piece, vdouble t)
{
    vdouble twice = (t - (piece->low + piece->high) / 2) * (4 / (piece->high - piece->low));
    vdouble last = vsplat(0), before = vsplat(0);
    for (size_t k = piece->count - 1; k > 0; k--) {
        vdouble next = twice * last + (piece->terms[k] - before);
        before = last;
        last = next;
    }
    return piece->terms[0] + (0.5 * twice * last - before);
}

/* A piece is skipped only if no lane needs it, so a lane's bits never depend on its neighbours. */
static inline vdouble fit_at(const struct piece *pieces, vdouble t)
{
    vdouble value = t;
    vmask left = ~lanes_nan(t);
    for (const struct piece *piece = pieces; piece->count > 0; piece++) {
        vmask inside = piece[1].count > 0 ? left & (t <= piece->high) : left;
        if (lanes_any(inside))
            value = lanes_choose(inside, piece_at(piece, t), value);
        left &= ~inside;
    }
    return value;
}

#endif
