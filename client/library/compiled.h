/* A caller's job, checked and compiled: the first step of both integrating and submitting. */
#ifndef CLIENT_LIBRARY_COMPILED_H
#define CLIENT_LIBRARY_COMPILED_H

#include "client/library/objects.h"
#include "proto/bytes.h"

enum destination {
    FOR_THIS_PROCESS,
    FOR_A_FARM
};

/* Owns it all. */
struct compiled {
    struct job job; /* with its plugin's hash */
    struct integrand *integrand;
    struct bytes plugin; /* for a farm only */
};

/* Fails with the job's own error if it has one. Call compiled_free either way. */
bool compiled_init(struct compiled *compiled, const vf_job *job, enum destination destination,
                   struct error *error);
void compiled_free(struct compiled *compiled);

#endif
