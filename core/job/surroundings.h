/* What a job's plugin or command finds around it: its files, and its environment. */
#ifndef CORE_JOB_SURROUNDINGS_H
#define CORE_JOB_SURROUNDINGS_H

#include "core/job/job.h"

/* The name of a file in the integrand's folder: what follows the last slash of its path. */
const char *job_file_name(const struct job *job, size_t file);

/* That each file has a name of its own inside the folder, and each variable a name and a value. */
bool job_check_surroundings(const struct job *job, struct error *error);

/* The name of a file that only one of two jobs has, or that they have with different contents.
 * NULL if there is none. */
const char *job_changed_file(const struct job *a, const struct job *b);

#endif
