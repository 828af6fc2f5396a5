/* The functions that a plugin exports: vf_point or vf_batch, and vf_setup if it likes.
 *
 * A plugin needs neither this header nor any library. With the header, the compiler checks the
 * signatures, and the names are exported from C++ and under -fvisibility=hidden too.
 * Each running copy has its own process, so global state is safe. */
#ifndef VEGASFARM_PLUGIN_H
#define VEGASFARM_PLUGIN_H

#include <vegasfarm.h>

#ifdef __cplusplus
extern "C" {
#endif

/* One component at the point x[dims]. */
VF_API double vf_point(const double *x);

/* x[axis * count + i] in, f[component * count + i] out. The job's observables follow as further
 * rows of f. A point's value must not depend on its batch. Nonzero fails the job. */
VF_API int vf_batch(size_t count, const double *x, double *f);

/* Once per process: check the job's shape and keep its parameters. Nonzero means that this host
 * cannot run the job, which fails if no other can. */
VF_API int vf_setup(size_t dims, size_t components, size_t params, const char *const names[],
                    const double values[]);

#ifdef __cplusplus
}
#endif

#endif
