/* Evaluates a solved interpolant at points that take their coordinates from a stock. Each
 * coordinate costs a look-up and some polynomials, and each point then only a few products. */
#ifndef CORE_KERNEL_INTERPOLATE_H
#define CORE_KERNEL_INTERPOLATE_H

#include "core/kernel/kernel.h"
#include "core/method/cross/interpolant.h"

/* `size` random coordinates of each axis, which make `turns` times as many points. At each turn, an
 * axis's coordinates have moved round by as many places as its number. */
struct stock {
    const struct interpolant *interpolant;
    size_t size; /* a multiple of LANES, up to MAX_BATCH */
    size_t turns;
    double *rows; /* for each axis: the coordinates, their Jacobians, and the fibres there */
};

#define STOCK_OWN_ROWS 2 /* of an axis, before its fibres */

/* A row's beginning is repeated after it, so that no batch has to go round. */
static inline size_t stock_row_length(const struct stock *stock)
{
    return (stock->turns > 1 ? 2 : 1) * stock->size + LANES;
}

struct stock_kernel {
    /* Draws the coordinates through a map. */
    void (*fill)(const struct stock *stock, const struct map *map,
                 const struct generator_kernel *random, struct generator *generator);
    /* Writes workspace->count points of a turn from its `first` on, with their Jacobians, and the
     * interpolant there as their baseline. */
    void (*draw)(const struct stock *stock, size_t turn, size_t first, struct workspace *workspace);
    /* From each value takes its baseline, and adds the integral over its Jacobian. Returns whether
     * all that is finite. */
    bool (*subtract)(const struct workspace *workspace, double integral, double *values);
};

SIMD_DECLARE(struct stock_kernel, stock_kernel);

#endif
