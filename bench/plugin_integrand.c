#include "bench/plugin_integrand.h"

int vf_batch(size_t count, const double *x, double *f)
{
    for (size_t i = 0; i < count; i++)
        f[i] = x[i] * x[count + i] * x[2 * count + i] * x[3 * count + i];
    return 0;
}
