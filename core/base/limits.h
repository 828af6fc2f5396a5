/* The limits of a job. The manual lists them. */
#ifndef CORE_BASE_LIMITS_H
#define CORE_BASE_LIMITS_H

#include <stdint.h>

#define MAX_DIMS 1000
#define MAX_COMPONENTS 10000
#define MAX_CORRELATED_COMPONENTS 64
#define MAX_HISTOGRAMS 64
#define MAX_HISTOGRAM_BINS 10000 /* of all histograms together */
#define MAX_FILLS 64             /* of one histogram by one point */
#define MAX_OBSERVABLES 1000
#define MAX_FILES 1000
#define MAX_FILES_BYTES (UINT64_C(4) << 30) /* of all a job's files together */
#define MAX_ENV 1000
#define MAX_PARAMS 1000
#define MAX_NAME_BYTES 256
#define MAX_JOB_BYTES (32U << 20) /* all of a job's text */
#define MAX_SEED (UINT64_C(1) << 53)
#define MIN_CALLS 2
#define MAX_CALLS (UINT64_C(1) << 48) /* in one iteration */
#define MAX_ITERATIONS 30000          /* of warm-up, and of main iterations */
#define MAX_GRAIN (UINT64_C(1) << 24)
#define MAX_BINS 16384
#define MAX_MAP_CELLS (1U << 20)         /* dimensions times bins */
#define MAX_UNEVEN_HYPERCUBES (1U << 19) /* under plus, where each has its own count */
#define MAX_CHANNELS 40
#define MAX_CHANNEL_DIMS 32 /* in which channels are tried */
#define MAX_PEAKS 32
#define MAX_SEQUENCES 32 /* scrambled Sobol sequences */
#define MAX_SEQUENCE_POINTS (UINT64_C(1) << 51)

#endif
