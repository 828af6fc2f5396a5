/* The vegas() of Numerical Recipes in C. Only its signature and its behaviour are theirs.
 * This file is compiled twice: in float, and with NR_DOUBLE in double. */
#include "client/dropin/old/routine.h"
#include "core/base/limits.h"

#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <tgmath.h>

#ifdef NR_DOUBLE
#include <vegasfarm/nr_double.h>
typedef double real;
#define OTHER_KIND "float, link with vegasfarm-nr"
#else
#include <vegasfarm/nr.h>
typedef float real;
#define OTHER_KIND "double, link with vegasfarm-nr-double"
#endif

/* The program's seed. Its address is NULL if the program has none. */
extern long idum __attribute__((weak, visibility("default")));

/* Arrays count from 0 here. */
struct old_integrand {
    real (*fxn)(real x[], real wgt);
    size_t dims;
    /* The numbers next inside the limits, so that rounding puts no point on one. */
    real least[MAX_DIMS], most[MAX_DIMS];
};

/* The linker cannot tell the two kinds of vegas() apart. Limits that are read as the wrong type
 * nearly always give an empty range, and so 0 +/- 0. */
static void warn_of_empty_range(size_t axis)
{
    static atomic_bool warned;
    if (!atomic_exchange(&warned, true))
        (void)fprintf(stderr,
                      "vegas: warning: the limits of axis %zu are equal, so the integral is 0. If "
                      "your program's vegas() takes " OTHER_KIND " instead.\n",
                      axis + 1);
}

static void set_range(struct old_integrand *old, size_t axis, real from, real to)
{
    const real low = fmin(from, to);
    const real high = fmax(from, to);
    if (low == high)
        warn_of_empty_range(axis);
    old->least[axis] = nextafter(low, high);
    old->most[axis] = nextafter(high, low);
}

static int evaluate(size_t count, const double *x, const double *weight, double *f, void *data)
{
    const struct old_integrand *old = data;
    real point[1 + MAX_DIMS];
    point[0] = 0;
    for (size_t i = 0; i < count; i++) {
        for (size_t axis = 0; axis < old->dims; axis++) {
            const real rounded = (real)x[axis * count + i];
            const real raised = rounded < old->least[axis] ? old->least[axis] : rounded;
            point[1 + axis] = raised > old->most[axis] ? old->most[axis] : raised;
        }
        f[i] = old->fxn(point, (real)weight[i]);
    }
    return 0;
}

/* Programs set idum to minus their seed. */
static uint64_t program_seed(void)
{
    if (!&idum)
        return 1;
    const uint64_t size = idum < 0 ? -(uint64_t)idum : (uint64_t)idum;
    return size % (MAX_SEED + 1);
}

static bool threads_are_asked_for(void)
{
    const char *threads = getenv("VEGASFARM_THREADS");
    return threads && threads[0] != '\0';
}

VF_API void vegas(real regn[], int ndim, real (*fxn)(real x[], real wgt), int init,
                  unsigned long ncall, int itmx, int nprn, real *tgral, real *sd, real *chi2a)
{
    struct old_integrand old = {.fxn = fxn,
                                .dims = ndim >= 1 && ndim <= MAX_DIMS ? (size_t)ndim : 0};
    double limits[2 * MAX_DIMS];
    for (size_t axis = 0; axis < old.dims; axis++) {
        limits[axis] = regn[1 + axis];
        limits[old.dims + axis] = regn[1 + old.dims + axis];
        set_range(&old, axis, regn[1 + axis], regn[1 + old.dims + axis]);
    }
    const struct call call = {
        .dims = ndim,
        .components = 1,
        .limits = limits,
        .function = evaluate,
        .data = &old,
        .init = init,
        .calls = ncall,
        .iterations = itmx,
        .threads = threads_are_asked_for() ? 0 : 1,
        .seed = program_seed(),
        .printing = {.input = nprn >= 0, .result = nprn >= 0, .grid_step = nprn > 0 ? 1 : 0},
    };
    double value;
    double error;
    double chi2_dof;
    routine_call(&call, &value, &error, &chi2_dof);
    *tgral = (real)value;
    *sd = (real)error;
    *chi2a = (real)chi2_dof;
}
