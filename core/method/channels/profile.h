/* The map inside a channel: each axis has one of a few profiles, from a Gaussian's to a
 * resonance's.
 *
 * A profile is symmetric in the offset y, and has two tables. One gives the mass beyond |y|, and is
 * linear between whole values of the position PROFILE_REACH / (PROFILE_KNEE + |y|). The other gives
 * its inverse, and is linear in each of the equal steps of an octave of that mass. Points are drawn
 * from the second table and weighed by it, so it need only resemble its formula. */
#ifndef CORE_METHOD_CHANNELS_PROFILE_H
#define CORE_METHOD_CHANNELS_PROFILE_H

#include <stddef.h>
#include <stdint.h>

#define PROFILE_BINS 1024
#define PROFILE_KNEE 2.0
#define PROFILE_REACH (PROFILE_BINS * PROFILE_KNEE)
#define PROFILE_ROW (PROFILE_BINS + 2)
#define QUANTILE_BITS 6
#define QUANTILE_OCTAVES 39
#define QUANTILE_ROW ((QUANTILE_OCTAVES << QUANTILE_BITS) + 2)
#define LEAST_TAIL (0.5 / (double)(UINT64_C(1) << QUANTILE_OCTAVES))

/* Student's distributions with ever longer tails. The numbers are stored, so they never change. */
enum profile {
    PROFILE_NORMAL = 0,
    PROFILE_STUDENT_15 = 1,
    PROFILE_STUDENT_5 = 2,
    PROFILE_STUDENT_2 = 3,
    PROFILE_CAUCHY = 4,
    PROFILE_COUNT
};

/* Each row runs from far out to the centre, and one step more. */
struct profiles {
    double tails[PROFILE_COUNT * PROFILE_ROW];
    double quantiles[PROFILE_COUNT * QUANTILE_ROW];
};

void profiles_init(struct profiles *profiles);

/* Other than the normal one, a profile's density goes as (core + y^2)^-power. */
struct profile_formula {
    double core, power;
};

struct profile_formula profile_formula(enum profile profile);

#endif
