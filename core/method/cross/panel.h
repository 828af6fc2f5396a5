/* A panel is a stretch of one axis on which functions are polynomials, known by their values at
 * Chebyshev's extreme points. */
#ifndef CORE_METHOD_CROSS_PANEL_H
#define CORE_METHOD_CROSS_PANEL_H

#include <stdbool.h>
#include <stddef.h>

#define PANEL_NODES 16

struct panel {
    double low, high;   /* in the unit interval */
    double first, last; /* its outer nodes, which lie just inside */
    double error;       /* a guess at what it misses, as a share of the integral of |f| */
    bool is_final;      /* cutting it would not help */
    double *values;     /* [function][PANEL_NODES]; owned */
};

/* A panel without values. */
struct panel panel_between(double low, double high);
/* Whether there are doubles enough to cut it. */
bool panel_is_wide(const struct panel *panel);
double panel_node(const struct panel *panel, size_t node);
/* The weights that integrate its polynomials from `low` to `high`. */
void panel_weights(const struct panel *panel, double weights[PANEL_NODES]);
/* Roughly, the integral of the size of one of its functions. */
double panel_mass(const struct panel *panel, const double values[PANEL_NODES]);
/* The size of the last Chebyshev coefficients of these values, which is about their error. */
double panel_roughness(const double values[PANEL_NODES]);
/* Replaces values by their polynomial's coefficients of the powers of x, from the 0th up, where x
 * runs from -1 at the first node to 1 at the last. */
void panel_to_powers(double values[PANEL_NODES]);

#endif
