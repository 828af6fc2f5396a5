/* The points of each stage of the look. */
#ifndef CORE_LOOK_ROUNDS_H
#define CORE_LOOK_ROUNDS_H

#include "core/look/look.h"

/* A glance's points come in pairs, the second nearer by this factor to a limit or to 0. */
#define GLANCE_STEP 0x1p-10
/* From so many dimensions on, two whole points follow its base: near a corner, and farther off. */
#define CORNER_DIMS 3

/* The place from which a diagonal sets out on an axis, given one of its points there. */
double rounds_anchor(const struct range *range, double place);
/* Where a line's base is, until the look knows better. */
double rounds_first_base(const struct range *range, size_t axis);

#endif
