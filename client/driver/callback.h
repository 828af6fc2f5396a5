/* A caller's integrand as a pool takes it. */
#ifndef CLIENT_DRIVER_CALLBACK_H
#define CLIENT_DRIVER_CALLBACK_H

#include "client/library/objects.h"

/* What a `struct native` needs to call a callback. Read-only, so threads share it. */
struct bound_callback {
    struct callback callback;
    size_t dims;
};

static inline bool callback_is_set(const struct callback *callback)
{
    return callback->point || callback->batch;
}

/* `bound` must outlive the result. */
struct native callback_native(struct bound_callback *bound);

#endif
