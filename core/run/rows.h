/* The iterations as users see them. A warm-up under auto is spent in steps of many sizes. Where the
 * job gives the calls of its iterations, users see rows of that many, each with the estimate of the
 * last step in it. */
#ifndef CORE_RUN_ROWS_H
#define CORE_RUN_ROWS_H

#include "core/run/run.h"

/* The rows so far, which the caller frees; NULL if memory ran out. Unless the run has ended, a row
 * that may still grow is left out, so no row ever changes its calls or its estimate. */
struct iteration *rows_new(const struct run *run, bool has_ended, size_t *count);

#endif
