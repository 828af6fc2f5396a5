/* The one table of warnings. A row has the code, the name that users see and that is sent, and the
 * nearest of the first six, which is what a client of the first release is told instead. New rows
 * go at the end. */
#ifndef CORE_RUN_WARNING_CODES_H
#define CORE_RUN_WARNING_CODES_H

// clang-format off
#define EACH_WARNING(ROW) \
    ROW(WARNING_INCONSISTENT, "inconsistent", WARNING_INCONSISTENT) \
    ROW(WARNING_SPARSE, "sparse", WARNING_SPARSE) \
    ROW(WARNING_HEAVY_TAIL, "heavy_tail", WARNING_HEAVY_TAIL) \
    ROW(WARNING_ALL_ZERO, "all_zero", WARNING_ALL_ZERO) \
    ROW(WARNING_NON_FINITE, "non_finite", WARNING_NON_FINITE) \
    ROW(WARNING_NOT_CONVERGED, "not_converged", WARNING_NOT_CONVERGED) \
    ROW(WARNING_LOST_MASS, "lost_mass", WARNING_INCONSISTENT) \
    ROW(WARNING_DIVERGENT, "divergent", WARNING_HEAVY_TAIL) \
    ROW(WARNING_MASS_AT_LIMIT, "mass_at_limit", WARNING_HEAVY_TAIL) \
    ROW(WARNING_UNSETTLED, "unsettled", WARNING_SPARSE) \
    ROW(WARNING_UNUSED_PARAM, "unused_param", WARNING_INCONSISTENT) \
    ROW(WARNING_UNUSED_PEAKS, "unused_peaks", WARNING_SPARSE)
// clang-format on

#define WARNING_CODE(code, name, released) code,
#define WARNING_NAME(code, name, released) name,
#define WARNING_RELEASED(code, name, released) released,

enum warning_code {
    EACH_WARNING(WARNING_CODE) WARNING_CODE_COUNT
};

static inline const char *warning_code_name(enum warning_code code)
{
    static const char *const names[] = {EACH_WARNING(WARNING_NAME)};
    return names[code];
}

static inline enum warning_code warning_code_released(enum warning_code code)
{
    static const enum warning_code nearest[] = {EACH_WARNING(WARNING_RELEASED)};
    return nearest[code];
}

#endif
