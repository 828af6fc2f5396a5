/* What a component's points show about how far its error can be trusted. */
#ifndef CORE_EVIDENCE_EVIDENCE_H
#define CORE_EVIDENCE_EVIDENCE_H

#include <stdbool.h>
#include <stddef.h>

#define PEAK_COUNT 8

/* How unevenly points contribute: sums over weight times value. */
struct tail {
    double absolute, squares; /* of the contributions */
    double largest_square;
};

static inline void tail_add(struct tail *tail, const struct tail *more)
{
    tail->absolute += more->absolute;
    tail->squares += more->squares;
    if (more->largest_square > tail->largest_square)
        tail->largest_square = more->largest_square;
}

/* As if each contribution had been multiplied by the factor. */
struct tail tail_times(struct tail tail, double factor);
/* How many points carry the sum; 0 if none does. */
double tail_points(const struct tail *tail);

/* It is stored and sent as its doubles, in this order. */
struct evidence {
    struct tail tail; /* in the component's scale */
    /* The greatest |f| of each batch, and of those the greatest, in falling order. Not scaled. */
    double peaks[PEAK_COUNT];
};

#define EVIDENCE_NUMBERS (sizeof(struct evidence) / sizeof(double))

void evidence_add_peak(struct evidence *evidence, double peak);
void evidence_add(struct evidence *evidence, const struct evidence *more);

/* Whether |f| seems to have no bound. Near a bound its greatest values crowd together, while
 * toward a singularity each is a good factor above the next. Without peaks, it may have none. */
bool evidence_is_singular(const struct evidence *evidence, size_t dims);
/* Whether it is so singular that single points, of so many calls, go on adding to the integral. */
bool evidence_diverges(const struct evidence *evidence, size_t dims, double calls);

#endif
