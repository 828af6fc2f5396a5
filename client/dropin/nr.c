/* The vegas() of Numerical Recipes in C. Only its signature and its behaviour are theirs. */
#include "client/dropin/routine.h"
#include "core/base/limits.h"

#include <math.h>
#include <stdlib.h>
#include <vegasfarm/nr.h>

/* The program's seed. Its address is NULL if the program has none. */
extern long idum __attribute__((weak, visibility("default")));

/* Arrays count from 0 here. */
struct old_integrand {
    float (*fxn)(float x[], float wgt);
    size_t dims;
    /* The floats next inside the limits, so that rounding puts no point on one. */
    float least[MAX_DIMS], most[MAX_DIMS];
};

static void set_range(struct old_integrand *old, size_t axis, float from, float to)
{
    const float low = fminf(from, to);
    const float high = fmaxf(from, to);
    old->least[axis] = nextafterf(low, high);
    old->most[axis] = nextafterf(high, low);
}

static int evaluate(size_t count, const double *x, const double *weight, double *f, void *data)
{
    const struct old_integrand *old = data;
    float point[1 + MAX_DIMS];
    point[0] = 0;
    for (size_t i = 0; i < count; i++) {
        for (size_t axis = 0; axis < old->dims; axis++) {
            const float rounded = (float)x[axis * count + i];
            const float raised = rounded < old->least[axis] ? old->least[axis] : rounded;
            point[1 + axis] = raised > old->most[axis] ? old->most[axis] : raised;
        }
        f[i] = old->fxn(point, (float)weight[i]);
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

VF_API void vegas(float regn[], int ndim, float (*fxn)(float x[], float wgt), int init,
                  unsigned long ncall, int itmx, int nprn, float *tgral, float *sd, float *chi2a)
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
    *tgral = (float)value;
    *sd = (float)error;
    *chi2a = (float)chi2_dof;
}
