/* What lies behind vf_events. */
#ifndef CLIENT_EVENTS_EVENTS_H
#define CLIENT_EVENTS_EVENTS_H

#include "client/events/acceptance.h"
#include "client/library/compiled.h"

#include <vegasfarm/events.h>

/* Events times their columns. They are held in memory, since their weights depend on them all. */
#define MAX_EVENT_NUMBERS (UINT64_C(1) << 28)

struct vf_events {
    struct error error; /* ERROR_NONE if all is well */
    char warning[NOTE_BYTES];
    struct compiled compiled; /* for the names */
    struct acceptance acceptance;
};

#endif
