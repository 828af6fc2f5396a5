/* A proof that two hosts compute alike. The engine number covers our own code, but not the
 * libraries that it is linked with: releases of SLEEF differ in the last bit of some functions. */
#ifndef INTEGRAND_FINGERPRINT_H
#define INTEGRAND_FINGERPRINT_H

#include "core/base/simd.h"

#include <stdint.h>

/* A hash of what every operation of formulas, and every elementary function of the engine, gives
 * for fixed arguments. It is the same on every path of a sound build, and never 0. */
uint64_t arithmetic_fingerprint(enum simd simd);

#endif
