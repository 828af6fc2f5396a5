/* The scaling: on each axis, a smooth transform from the unit interval to a coordinate. It gives
 * the axis its place and scale, and stretches an end where the integrand is singular or dies
 * slowly. The first look (core/look/look.h) chooses it, and the grid is then trained through it.
 *
 * The coordinate is the variable itself if both limits are constants. If a limit moves with other
 * variables, it is the share of the range, or on a half line the distance from that limit. */
#ifndef CORE_SCALING_SCALING_H
#define CORE_SCALING_SCALING_H

#include "core/base/error.h"

#include <math.h>
#include <stddef.h>
#include <stdint.h>

#define MAX_END_POWER 128
/* A finite range that is so wide may stand for an infinite one, and is searched like one. */
#define WIDE_RANGE 1e4
/* No coordinate is nearer to a limit, or farther out. Jacobians need the rest of the doubles. */
#define NEAREST_DISTANCE 1e-300
#define FARTHEST_DISTANCE 1e290

enum side {
    SIDE_LOW,
    SIDE_HIGH,
    SIDE_COUNT
};

/* What the job's limits say about an axis. */
struct range {
    double ends[SIDE_COUNT]; /* of the coordinate, in order; either may be infinite */
    bool moves[SIDE_COUNT];  /* the limit is no constant, so it hides what lies within rounding */
    bool is_reversed;        /* the unit interval runs from the high end to the low one */
    uint32_t variable;       /* in the job's list */
    uint32_t element;        /* of that array, from 1; 0 if it is none */
};

/* What the look has chosen for an axis. It suits any range, so a grid may be reused with others. */
struct scaling_axis {
    double centre, scale;      /* a scale of 0 leaves the range's plain transform */
    double powers[SIDE_COUNT]; /* the distance to an end falls as this power of the unit one */
    /* Past these the integrand has died out, and NaN or infinity counts as 0. May be infinite. */
    double alive[SIDE_COUNT];
};

/* The numbers are stored, so they never change. */
enum part_kind {
    PART_ORDINARY = 0,
    PART_CANCELLING = 1, /* broad, with an integral of 0: it does not shape the sampling */
    PART_ROUNDING = 2,   /* what is left of a difference that should be 0: nor is it waited for */
    PART_KIND_COUNT
};

/* Where mass lies beyond the points' reach. The numbers are stored, so they never change. */
enum region {
    REGION_END = 0,    /* at one end of one axis */
    REGION_CORNER = 1, /* where that axis and others reach their ends together */
    REGION_INSIDE = 2, /* at a place between its ends */
    REGION_COUNT
};

/* What the start of a run has found for a component. */
struct scaling_part {
    double level; /* under log_integrand, values are in units of e^level */
    /* Of its integral, as far as the warm-up knows; 0 if no point has found it, nor any probe. */
    double size;
    /* The share of the integral of |f| that lies beyond the points' reach; infinite if it seems to
     * diverge. The rest says where most of it lies. */
    double beyond;
    enum region region;
    uint32_t axis;
    enum side side;
    double place; /* the coordinate, for REGION_INSIDE */
    enum part_kind kind;
};

/* Plain data, and owner of it all. A NULL scaling is a plain one, about which nothing is known. */
struct scaling {
    uint32_t dims, components;
    struct range *ranges;       /* [dims] */
    struct scaling_axis *axes;  /* [dims] */
    struct scaling_part *parts; /* [components] */
};

extern const struct scaling_axis plain_axis;

/* A plain scaling. Without `ranges`, they are left zeroed. NULL if memory ran out. */
struct scaling *scaling_new(uint32_t dims, uint32_t components, const struct range *ranges);
/* Copies NULL to NULL. */
bool scaling_copy(struct scaling **copy, const struct scaling *scaling, struct error *error);
void scaling_free(struct scaling *scaling); /* takes NULL */
/* For a scaling from outside: whether it has these dimensions, and numbers in range. Takes NULL. */
bool scaling_is_valid(const struct scaling *scaling, uint32_t dims);

static inline bool axis_is_plain(const struct scaling_axis *axis)
{
    return axis->scale == 0 && axis->powers[SIDE_LOW] == 1 && axis->powers[SIDE_HIGH] == 1;
}

static inline bool range_is_finite(const struct range *range)
{
    return isfinite(range->ends[SIDE_LOW]) && isfinite(range->ends[SIDE_HIGH]);
}

static inline double range_width(const struct range *range)
{
    return range->ends[SIDE_HIGH] - range->ends[SIDE_LOW];
}

/* Whether an axis runs out to infinity as its unit coordinate nears 0 (end 0) or 1 (end 1), or as
 * good as does, in a range that is far wider than its scale. Takes NULL. */
bool scaling_is_open(const struct scaling *scaling, size_t axis, size_t end);

/* The coordinate to which a unit one goes, and the reverse. The scaling is not NULL. */
double scaling_place(const struct scaling *scaling, size_t axis, double unit);
double scaling_unit(const struct scaling *scaling, size_t axis, double coordinate);

#endif
