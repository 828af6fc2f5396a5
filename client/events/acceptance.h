/* Turns a stream of weighted points into events. What it decides depends on the points and their
 * order alone. */
#ifndef CLIENT_EVENTS_ACCEPTANCE_H
#define CLIENT_EVENTS_ACCEPTANCE_H

#include "core/run/tally.h"

/* The caller sets the first four, and zeroes the rest. */
struct acceptance {
    uint64_t wanted, seed;
    size_t columns; /* of an event, the last of which is its weight */
    bool unweighted;

    double *events; /* [count][columns] */
    uint64_t count;
    uint64_t repeats;        /* events that are a further copy of a point above the maximum */
    uint64_t points, pilots; /* seen since the maximum was chosen, and before that */
    double maximum;          /* 0 until it is chosen */
    double *pilot_weights;   /* the sizes of those that are not 0 */
    size_t pilot_count, pilots_wanted;
    double unit; /* the first weight's size, which keeps the next three in range */
    double sum, sizes, squares;
};

bool acceptance_open(struct acceptance *acceptance, struct error *error);
void acceptance_close(struct acceptance *acceptance);

/* Takes the next point, unless there are events enough. `row` is an event without its weight. */
void acceptance_add(struct acceptance *acceptance, const double *row, double weight);
/* A guess at how many more points it needs. */
double acceptance_points_left(const struct acceptance *acceptance);

/* The integral as the points since the maximum was chosen estimate it. */
struct estimate acceptance_estimate(const struct acceptance *acceptance);
/* Once there are events enough: scales their weights to add up to that estimate, on average. */
void acceptance_finish(struct acceptance *acceptance);
/* Then makes them add up to `integral` exactly, unless they cancel so far that this would distort
 * them. Returns whether it did. */
bool acceptance_normalise(struct acceptance *acceptance, double integral);

#endif
