/* For y from -1 to 1/2, li2(y) = y + y^2 P(t)/Q(t) with t = 1/2 - y, in which no terms cancel. P/Q
 * matches at the 16 Chebyshev nodes of that range, which puts li2 within 3e-16 throughout. */
#ifndef INTEGRAND_FORMULA_FUNCTIONS_DILOGARITHM_FIT_H
#define INTEGRAND_FORMULA_FUNCTIONS_DILOGARITHM_FIT_H

#define PI_SQUARED_OVER_6 1.6449340668482264

/* A macro, for vectors and plain doubles alike. It takes the terms in pairs, after Estrin, since
 * Horner's chain would leave the CPU waiting. */
#define DEFINE_DILOGARITHM_NEAR_ZERO(type)                                                    \
    static inline type dilogarithm_near_zero(type y)                                          \
    {                                                                                         \
        type t = 0.5 - y;                                                                     \
        type t2 = t * t;                                                                      \
        type t4 = t2 * t2;                                                                    \
        type p_low = (0.3289621058600494 + 1.7572865869664447 * t) +                          \
                     (3.5732728886970158 + 3.4828877217530114 * t) * t2;                      \
        type p_high = (1.6890687982100099 + 0.38505236645815777 * t) +                        \
                      (0.03498296060023621 + 0.0008320041844345003 * t) * t2;                 \
        type q_low =                                                                          \
            (1 + 6.039040888347055 * t) + (14.398443137836288 + 17.334990235229743 * t) * t2; \
        type q_high = (11.215568352455362 + 3.8485939863345613 * t) +                         \
                      (0.6492568135855031 + 0.04542588348269079 * t) * t2 +                   \
                      0.0008724249458047049 * t4;                                             \
        return y + y * y * (p_low + p_high * t4) / (q_low + q_high * t4);                     \
    }

#endif
