/* Judges how far a run's error can be trusted. */
#ifndef CORE_RUN_WARNINGS_H
#define CORE_RUN_WARNINGS_H

#include "core/run/tally.h"
#include "core/run/warning_codes.h"

#define NOTE_BYTES 400

struct warning {
    enum warning_code code;
    char message[NOTE_BYTES];
};

/* Writes at most one warning of each code, and returns their count. `outputs` are the run's
 * estimates. Some warnings wait until the job `is_done`. */
size_t warnings_find(struct warning warnings[WARNING_CODE_COUNT], const struct run *run,
                     const struct estimate *outputs, bool is_done);

#endif
