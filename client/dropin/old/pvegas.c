/* The vegas() of pvegas. */
#include "client/dropin/old/routine.h"

#include <stdlib.h>
#include <vegasfarm/pvegas.h>

/* In pvegas, f has a size that is fixed when it is compiled, so a program may fill more components
 * than it asks for. This much room past `fcns` keeps such a program sound. */
#define SPARE_COMPONENTS 256

struct old_integrand {
    void (*fxn)(double x[], double f[]);
    size_t dims, components;
};

static int evaluate(size_t count, const double *x, const double *weight, double *f, void *data)
{
    (void)weight;
    const struct old_integrand *old = data;
    double *point = calloc(old->dims + old->components + SPARE_COMPONENTS, sizeof *point);
    if (!point)
        return 1;
    double *values = point + old->dims;
    for (size_t i = 0; i < count; i++) {
        for (size_t axis = 0; axis < old->dims; axis++)
            point[axis] = x[axis * count + i];
        old->fxn(point, values);
        for (size_t component = 0; component < old->components; component++) {
            f[component * count + i] = values[component];
            values[component] = 0; /* or one that fxn skips would depend on the batch */
        }
    }
    free(point);
    return 0;
}

static unsigned grid_step(unsigned flags)
{
    unsigned step = 1;
    for (unsigned bit = NPRN_GRID; bit >= NPRN_GRID_8; bit /= 2, step *= 2)
        if (flags & bit)
            return step;
    return 0;
}

VF_API void vegas(double regn[], int ndim, void (*fxn)(double x[], double f[]), int init,
                  unsigned long ncall, int itmx, int nprn, int fcns, int pdim, int wrks,
                  double tgral[], double sd[], double chi2a[])
{
    const unsigned flags = (unsigned)nprn;
    const int parallel_dims = pdim > 0 ? pdim : ndim / 2;
    struct old_integrand old = {fxn, (size_t)ndim, (size_t)fcns};
    const struct call call = {
        .dims = ndim,
        .components = fcns,
        .limits = regn,
        .function = evaluate,
        .data = &old,
        .init = init,
        .calls = ncall,
        .iterations = itmx,
        .parallel_dims = parallel_dims < ndim ? parallel_dims : ndim,
        .threads = wrks > 1 ? (unsigned)wrks : 1,
        .seed = 1,
        .seed_advances = true,
        .printing = {.input = flags & NPRN_INPUT,
                     .result = flags & NPRN_RESULT,
                     .further_components = flags & NPRN_SECRES,
                     .grid_step = grid_step(flags)},
    };
    routine_call(&call, tgral, sd, chi2a);
}
