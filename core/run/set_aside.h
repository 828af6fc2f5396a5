/* The workers that could not run a job's integrand, so that others had to. */
#ifndef CORE_RUN_SET_ASIDE_H
#define CORE_RUN_SET_ASIDE_H

#include "core/base/error.h"

#include <stdint.h>

struct set_aside {
    uint32_t workers;
    char message[ERROR_MESSAGE_BYTES]; /* of the last one, with its name */
};

#endif
