/* A bounded sample of an iteration's points, which channels are fitted to.
 *
 * A point's priority is its contribution over a number that its place in the iteration
 * fixes, and those of the highest priority are kept (Duffield, Lund and Thorup's priority
 * sampling). So any cut into fractions, merged in any order, keeps the same points. */
#ifndef CORE_SAMPLE_KEPT_H
#define CORE_SAMPLE_KEPT_H

#include "core/base/error.h"

#include <stddef.h>
#include <stdint.h>

#define MAX_KEPT_POINTS 8192

/* The numbers of a point. */
enum {
    KEPT_PLACE,  /* in the iteration; points are in this order */
    KEPT_VALUE,  /* the size of the integrand over the unit cube: a normal positive number */
    KEPT_WEIGHT, /* which the iteration's estimate multiplies it by; likewise */
    KEPT_UNIT    /* its coordinates, from here on */
};

struct kept {
    size_t length, capacity; /* in numbers */
    double *numbers;         /* point after point; owned */
    double least;            /* the lowest priority that the last trim left; 0 before any */
};

static inline size_t kept_count(const struct kept *kept, size_t dims)
{
    return kept->length / (KEPT_UNIT + dims);
}

static inline const double *kept_point(const struct kept *kept, size_t dims, size_t point)
{
    return kept->numbers + point * (KEPT_UNIT + dims);
}

double kept_priority(const double *point);

/* Up to MAX_BATCH points in a row. */
struct offer {
    uint64_t first_place;
    size_t count;
    const double *values, *weights;
    const double *units; /* [axis * stride + i] */
    size_t stride;
};

/* Appends those that might stay. */
bool kept_offer(struct kept *kept, const struct offer *offer, size_t dims, struct error *error);
/* Appends numbers. It may then hold more points than its plan keeps, until kept_trim. */
bool kept_append(struct kept *kept, const double *numbers, size_t length, struct error *error);
/* Leaves it empty. */
void kept_free(struct kept *kept);
/* Leaves the `most` points of the highest priority. */
bool kept_trim(struct kept *kept, size_t dims, size_t most, struct error *error);
/* Whether points from outside are few enough, in range, and in order from `begin` to `end`. */
bool kept_is_valid(const struct kept *kept, size_t dims, size_t most, uint64_t begin, uint64_t end);

#endif
