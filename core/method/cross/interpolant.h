/* A function on the unit cube as a product of small matrices, one for each axis, whose entries are
 * piecewise polynomials: a tensor train (Oseledets and Tyrtyshnikov 2010).
 *
 * Between an axis and the next lies a bond, with `rank` pivots. A pivot is a point: its coordinates
 * up to the axis are its left part, and the rest its right part. An axis's fibres are the integrand
 * along it, from each left part of the bond before to each right part of the bond after. With F the
 * matrix of fibres, and P that of the integrand from each left to each right part of a bond, the
 * interpolant is F1 P1^-1 F2 P2^-1 ... Fd. */
#ifndef CORE_METHOD_CROSS_INTERPOLANT_H
#define CORE_METHOD_CROSS_INTERPOLANT_H

#include "core/base/error.h"
#include "core/method/cross/panel.h"

#include <stdint.h>

#define MAX_CROSS_DIMS 64
#define MAX_CROSS_RANK 16
#define MAX_CROSS_ANCHORS 32
#define MAX_CROSS_PANELS 1024       /* of one axis */
#define MAX_CROSS_VALUES (1U << 18) /* of all panels together */

struct interpolant_axis {
    uint32_t left_rank, rank; /* of the bonds before and after it; 1 where there is none */
    double pivots[MAX_CROSS_RANK][MAX_CROSS_DIMS];
    /* P = LU, where L has ones on its diagonal. */
    double factors[MAX_CROSS_RANK][MAX_CROSS_RANK];
    size_t panel_count;
    struct panel *panels; /* in order; their functions are [left_rank][rank]; owned */
};

/* The numbers are stored, so they never change. */
enum interpolant_stage {
    STAGE_UNRANKED = 0, /* the ranks are unknown */
    STAGE_RANKED = 1,   /* there are pivots, but no panels */
    STAGE_TRACED = 2,   /* it is complete */
    STAGE_CHECKED = 3,  /* and random points have confirmed it since it last changed */
    INTERPOLANT_STAGE_COUNT
};

/* Plain data, and owner of it all. */
struct interpolant {
    uint32_t dims;
    enum interpolant_stage stage;
    uint32_t anchors;       /* on each side of a bond, in the last look for the ranks */
    uint64_t probes, calls; /* the rounds of points that it has cost, and those points */
    /* These hold only after interpolant_solve. The magnitude bounds the terms of the integral. */
    double integral, magnitude;
    struct interpolant_axis axes[];
};

/* These return NULL if memory ran out. A new one is unranked. */
struct interpolant *interpolant_new(uint32_t dims);
struct interpolant *interpolant_copy(const struct interpolant *interpolant);
void interpolant_free(struct interpolant *interpolant); /* takes NULL */
/* Frees the panels, and makes it unranked. */
void interpolant_forget(struct interpolant *interpolant);

static inline size_t interpolant_fibres(const struct interpolant_axis *axis)
{
    return (size_t)axis->left_rank * axis->rank;
}

/* Whether it has panels. Takes NULL. */
static inline bool interpolant_is_complete(const struct interpolant *interpolant)
{
    return interpolant && interpolant->stage >= STAGE_TRACED;
}

/* Turns the fibres F of a complete interpolant into F P^-1, as panel_to_powers writes them, and
 * finds the integral. The magnitude is not finite if anything has overflowed. */
void interpolant_solve(struct interpolant *interpolant);

/* Writes it as numbers, if there is room for them, and returns how many they are. */
size_t interpolant_pack(const struct interpolant *interpolant, double *numbers);
/* Checks numbers from outside. Fails with ERROR_PROTOCOL. */
struct interpolant *interpolant_unpack(const double *numbers, size_t count, uint32_t dims,
                                       struct error *error);

#endif
