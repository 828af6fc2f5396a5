#include "client/driver/callback.h"

/* Points are turned from rows of axes into rows of points a block at a time, which keeps the
 * copying apart from the calls and inside the first-level cache. */
#define BLOCK_DOUBLES 1024
_Static_assert(BLOCK_DOUBLES >= MAX_DIMS, "a block holds at least one point");

/* Two axes at a time, which the compiler stores as one vector. */
static void transpose(double *restrict points, const double *restrict x, size_t stride, size_t dims,
                      size_t count)
{
    size_t axis = 0;
    for (; axis + 1 < dims; axis += 2, x += 2 * stride) {
#pragma GCC unroll 4
        for (size_t i = 0; i < count; i++) {
            points[i * dims + axis] = x[i];
            points[i * dims + axis + 1] = x[stride + i];
        }
    }
    for (size_t i = 0; axis < dims && i < count; i++)
        points[i * dims + axis] = x[i];
}

static bool evaluate_points(void *self, size_t count, const double *x, const double *weight,
                            double *f, struct error *error)
{
    (void)weight;
    (void)error;
    const struct bound_callback *bound = self;
    vf_function *function = bound->callback.point;
    void *data = bound->callback.data;
    const size_t dims = bound->dims;
    const size_t most = BLOCK_DOUBLES / dims;
    double points[BLOCK_DOUBLES];

    for (size_t first = 0; first < count; first += most) {
        const size_t block = count - first < most ? count - first : most;
        transpose(points, x + first, count, dims, block);
        for (size_t i = 0; i < block; i++)
            f[first + i] = function(points + i * dims, data);
    }
    return true;
}

static bool evaluate_batch(void *self, size_t count, const double *x, const double *weight,
                           double *f, struct error *error)
{
    const struct bound_callback *bound = self;
    const int status = bound->callback.batch(count, x, weight, f, bound->callback.data);
    return status == 0 || error_set(error, ERROR_INTEGRAND, "the callback returned %d", status);
}

struct native callback_native(struct bound_callback *bound)
{
    return (struct native){
        .self = bound,
        .evaluate = bound->callback.point ? evaluate_points : evaluate_batch,
    };
}
