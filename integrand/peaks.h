/* The job's peaks, from the user's variables to the coordinates that the scaling gives. */
#ifndef INTEGRAND_PEAKS_H
#define INTEGRAND_PEAKS_H

#include "core/run/run.h"
#include "integrand/integrand.h"

/* Hands them to a new run of the job, which knows its ranges. Fails with ERROR_BAD_JOB. */
bool peaks_tell_run(const struct integrand *integrand, struct run *run, struct error *error);

#endif
