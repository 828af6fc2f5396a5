/* The files that travel with a caller's job. */
#ifndef CLIENT_LIBRARY_FILES_H
#define CLIENT_LIBRARY_FILES_H

#include "client/library/farm.h"

/* Reads the job's files, and gives it their hashes. */
bool files_hash(struct job *job, struct error *error);
/* Sends the server those that it lacks. This comes before the job is submitted. */
bool files_upload(vf_farm *farm, const struct job *job, struct error *error);

#endif
