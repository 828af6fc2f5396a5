/* Whether a result holds as much as its warm-up had shown to be there. */
#ifndef CORE_METHOD_CHANNELS_LOST_H
#define CORE_METHOD_CHANNELS_LOST_H

#include "core/run/run.h"

/* If a step of warm-up saw more of the integral of |f| than the main iterations do, and chance
 * cannot explain that: the share of it that they see. Otherwise 1. There are main iterations. */
double lost_share_seen(const struct run *run);

#endif
