/* Judges how far a run's error can be trusted. */
#ifndef CORE_RUN_WARNINGS_H
#define CORE_RUN_WARNINGS_H

#include "core/run/tally.h"

/* The numbers are stored and sent, so they never change. */
enum warning_code {
    WARNING_INCONSISTENT = 0,
    WARNING_SPARSE = 1,
    WARNING_HEAVY_TAIL = 2,
    WARNING_ALL_ZERO = 3,
    WARNING_NON_FINITE = 4,
    WARNING_NOT_CONVERGED = 5,
    WARNING_CODE_COUNT
};

#define NOTE_BYTES 400

struct warning {
    enum warning_code code;
    char message[NOTE_BYTES];
};

const char *warning_code_name(enum warning_code code);

/* Writes at most one warning of each code, and returns their count. `outputs` are the run's
 * estimates. Some warnings wait until the job `is_done`. */
size_t warnings_find(struct warning warnings[WARNING_CODE_COUNT], const struct run *run,
                     const struct estimate *outputs, bool is_done);

#endif
