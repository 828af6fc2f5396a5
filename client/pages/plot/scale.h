/* The scale along one side of a plot: its range, and ticks at round numbers. */
#ifndef CLIENT_PAGES_PLOT_SCALE_H
#define CLIENT_PAGES_PLOT_SCALE_H

#include <stdbool.h>
#include <stddef.h>

#define MAX_TICKS 16
#define TICK_LABEL_BYTES 32

struct tick {
    double value;
    char label[TICK_LABEL_BYTES]; /* on a logarithmic scale, the power of ten alone */
};

struct scale {
    double low, high;
    bool logarithmic;
    /* A tick's value is offset + label * 10^exponent, which keeps the labels short. */
    double offset;
    int exponent;
    size_t tick_count;
    struct tick ticks[MAX_TICKS];
};

/* Each takes any numbers, and gives a scale that is not empty and has two ticks or more.
 * `steps`, from 4 to 8, is about the number of steps between ticks. */

/* From `low` to `high`, unless that is too narrow to label. */
struct scale scale_linear(double low, double high, int steps);
/* The same for counts: no tick falls between whole numbers. */
struct scale scale_whole(double low, double high, int steps);
/* From `low` to `high`, or further so as to hold two powers of ten. */
struct scale scale_logarithmic(double low, double high, int steps);

/* 0 at the low end and 1 at the high end. Outside it may be infinite, but only NaN gives NaN. */
double scale_position(const struct scale *scale, double value);

#endif
