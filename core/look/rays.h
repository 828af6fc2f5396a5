/* Rays: probes that move several axes at once, into a corner or far out. They show what no line
 * along one axis can: a singular corner, a slow fall in all directions, or mass at another scale.
 */
#ifndef CORE_LOOK_RAYS_H
#define CORE_LOOK_RAYS_H

#include "core/look/look.h"

enum ray_kind {
    RAY_OUT,  /* in and out from the centres of all wide and infinite ranges */
    RAY_BACK, /* the same, on the centres' other side */
    RAY_LOW,  /* to the lower limits */
    RAY_HIGH, /* to the upper limits */
    RAY_ZERO, /* to 0 */
    RAY_KIND_COUNT
};

#define MAX_RAY_AXES 16

/* Its points are origin + factor * step on each axis that it moves, and the base on the others. */
struct ray {
    size_t axis_count;
    uint32_t axes[MAX_RAY_AXES];
    double origins[MAX_RAY_AXES], steps[MAX_RAY_AXES];
    bool is_deep;
    bool is_endless; /* no limit stops it on its way out */
    size_t count;    /* 0 if there is no such ray */
    double factors[MAX_LINE_POINTS];
};

void ray_make(struct ray *ray, enum ray_kind kind, const struct look *look,
              const struct scaling *scaling);

static inline double ray_place(const struct ray *ray, size_t point, size_t index)
{
    return ray->origins[index] + ray->factors[point] * ray->steps[index];
}

/* Reads a round whose whole points are the base and then the rays, as far as they had room. `logs`
 * is as [point * watched + component]. Returns whether the rays must be followed further. */
bool rays_read(const struct look *look, struct scaling *scaling, const struct probes *probes,
               const double *logs);

#endif
