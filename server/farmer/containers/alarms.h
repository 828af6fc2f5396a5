/* Times at which to look at something again: a binary heap, the earliest first. */
#ifndef SERVER_FARMER_CONTAINERS_ALARMS_H
#define SERVER_FARMER_CONTAINERS_ALARMS_H

#include <stdbool.h>
#include <stddef.h>

/* Lies inside the thing to look at. Both structs start zeroed. */
struct alarm {
    double time;
    size_t place; /* in the heap, from 1; 0 while it is not set */
};

struct alarms {
    struct alarm **heap;
    size_t count, capacity;
};

/* Sets or moves an alarm. False if memory ran out, which moving one never needs. */
bool alarms_set(struct alarms *alarms, struct alarm *alarm, double time);
void alarms_clear(struct alarms *alarms, struct alarm *alarm); /* takes one that is not set */
struct alarm *alarms_first(const struct alarms *alarms);       /* NULL if none is set */
void alarms_free(struct alarms *alarms);

#endif
