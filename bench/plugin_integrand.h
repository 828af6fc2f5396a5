/* A plugin that its benchmark also links with, so that both ways call the same machine code. */
#ifndef BENCH_PLUGIN_INTEGRAND_H
#define BENCH_PLUGIN_INTEGRAND_H

#include <stddef.h>

int vf_batch(size_t count, const double *x, double *f);

#endif
