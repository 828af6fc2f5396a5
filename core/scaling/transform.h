/* One axis of a scaling, worked out for a range. With u the unit coordinate and v = 1 - u:
 *
 *   1. The ends are stretched: p/q = u^k / v^m and p + q = 1, with k and m the two powers.
 *   2. p goes to the coordinate, by one of three forms:
 *        even   low + p (high - low)
 *        half   low + scale p/q, or high - scale q/p
 *        line   centre + scale (U - 1/2)/(U (1 - U)), where U runs over the part of the unit
 *               interval that keeps the coordinate inside the range
 *
 * Both p and q are kept, and a coordinate is measured from the nearest of the ends and the centre,
 * so that it can come as near to each as doubles allow. */
#ifndef CORE_SCALING_TRANSFORM_H
#define CORE_SCALING_TRANSFORM_H

#include "core/base/simd.h"
#include "core/scaling/scaling.h"

enum form {
    FORM_EVEN,
    FORM_HALF,
    FORM_LINE
};

struct transform {
    enum form form;
    bool is_reversed, is_stretched;
    double ends[SIDE_COUNT], inside[SIDE_COUNT]; /* the range's, and the nearest doubles within */
    double centre, scale, powers[SIDE_COUNT];
    /* Of a line: at each end, U and 1 - U; and the length between. */
    double before[SIDE_COUNT], after[SIDE_COUNT], span;
    double reach[SIDE_COUNT]; /* the least and the greatest log(p/q) that has a coordinate */
    double size;              /* the constant factor of the Jacobian, which is positive */
};

struct transform transform_of(const struct range *range, const struct scaling_axis *axis);
/* Step 2 in reverse: p and q of a coordinate inside the range. */
void transform_shares(const struct transform *transform, double coordinate,
                      double shares[SIDE_COUNT]);
/* The coordinate of one point. */
double transform_place(const struct transform *transform, double unit);

/* Rows reach to the next multiple of LANES past `count`. */
struct transform_kernel {
    /* Writes the coordinates, and multiplies `slopes` by the rest of the Jacobian: 0 for a point
     * that is out of reach. An even transform that is not stretched leaves `slopes` alone. */
    void (*place)(const struct transform *transform, const double *unit, double *coordinates,
                  double *slopes, size_t count);
};

SIMD_DECLARE(struct transform_kernel, transform_kernel);

#endif
