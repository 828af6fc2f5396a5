/* Job files: one JSON object whose keys are those of core/job/options.h. */
#ifndef CLIENT_JSON_JOB_FILE_H
#define CLIENT_JSON_JOB_FILE_H

#include "core/job/job.h"

/* Sets the file's keys on `job`, as job_override does. The bytes may be in any encoding that
 * text_file_decode knows. Fails with ERROR_BAD_FILE if they are no JSON object, and with
 * ERROR_BAD_JOB if a key or value is wrong; the message names the line. */
bool job_file_parse(struct job *job, const char *bytes, size_t count, struct error *error);

/* The same from a file, or from standard input if `path` is "-". */
bool job_file_load(struct job *job, const char *path, struct error *error);

#endif
