/* The map inside a channel: each axis has one of a few profiles, from a Gaussian's to a
 * resonance's.
 *
 * A profile is symmetric in the offset y, and is a table of the mass beyond |y|. The table is
 * linear between whole values of the position PROFILE_BINS * PROFILE_KNEE / (PROFILE_KNEE + |y|).
 * Points are drawn from the table and weighed by it, so it need only resemble its formula. */
#ifndef CORE_METHOD_CHANNELS_PROFILE_H
#define CORE_METHOD_CHANNELS_PROFILE_H

#include <stddef.h>
#include <stdint.h>

#define PROFILE_BINS 1024
#define PROFILE_KNEE 2.0

/* Student's distributions with ever longer tails. The numbers are stored, so they never change. */
enum profile {
    PROFILE_NORMAL = 0,
    PROFILE_STUDENT_15 = 1,
    PROFILE_STUDENT_5 = 2,
    PROFILE_STUDENT_2 = 3,
    PROFILE_CAUCHY = 4,
    PROFILE_COUNT
};

struct profiles {
    /* From 0 at infinity to 1/2 at the centre, and one step more. */
    double tails[PROFILE_COUNT][PROFILE_BINS + 2];
};

void profiles_init(struct profiles *profiles);

/* Other than the normal one, a profile's density goes as (core + y^2)^-power. */
struct profile_formula {
    double core, power;
};

struct profile_formula profile_formula(enum profile profile);

#endif
