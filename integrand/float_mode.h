/* The floating-point mode. Users' code may flush tiny numbers to zero, round another way or trap,
 * and our own arithmetic gives the same bits only in the standard mode. */
#ifndef INTEGRAND_FLOAT_MODE_H
#define INTEGRAND_FLOAT_MODE_H

#include <fenv.h>

/* Puts this thread in the standard mode, and returns the mode that it was in. */
static inline femode_t float_mode_standard(void)
{
    femode_t before;
    (void)fegetmode(&before);
    (void)fesetmode(FE_DFL_MODE);
    return before;
}

static inline void float_mode_restore(femode_t mode)
{
    (void)fesetmode(&mode);
}

#endif
