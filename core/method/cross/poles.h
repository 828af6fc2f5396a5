/* Panels close in on a singular point between the limits until doubles run out. The values on the
 * way there tell how much of the integral lies nearer still, or that it diverges. */
#ifndef CORE_METHOD_CROSS_POLES_H
#define CORE_METHOD_CROSS_POLES_H

#include "core/method/cross/interpolant.h"
#include "core/scaling/scaling.h"

/* Notes the worst such point of a complete interpolant in the scaling, unless that knows a worse.
 */
void poles_note(const struct interpolant *interpolant, struct scaling *scaling);

#endif
